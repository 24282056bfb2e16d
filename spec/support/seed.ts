const text = process.env.SEED ?? "2026";
if (!/^\d{1,9}$/.test(text)) throw new Error(`SEED is "${text}". Set it to a whole number of up to nine digits.`);

/** What every random spec starts from. `SEED=7 npx mocha <file>` tries other cases, or repeats a failure of seed 7. */
export const seed = Number(text);
