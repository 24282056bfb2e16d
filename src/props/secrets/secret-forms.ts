import { isSecretByName } from "./secret-names.js";

export type Span = readonly [start: number, end: number];

/** A pattern whose first group is the secret, and a test of that group where the pattern alone would find too much. */
type Form = readonly [pattern: RegExp, isSecret?: (found: string) => boolean];

/** How the tokens of well-known services begin. At least 16 characters follow. */
const TOKEN_PREFIXES =
  `gh[pousr]_ github_pat_ gl(?:pat|ptt|rt|dt)- xox[abeoprs]- xapp- [sr]k_(?:live|test)_ whsec_ sk- AIza
  GOCSPX- ya29\\. npm_(?![a-z]+_) pypi-AgE hf_ hv[sbr]\\. SG\\. do[opr]_v1_ shp(?:at|ca|pa|ss)_ sq0(?:atp|csp)- dckr_pat_
  glsa_ sntry[su]_ AGE-SECRET-KEY-`.split(/\s+/);

const PROSE_AFTER_BEARER =
  /^(?:[a-z]{1,5}|tokens|auth[a-z]+|schemes?|headers?|prefix|credentials?|[a-z]+(?:ed|ing))[.:]?$/i;

const isRandom = (text: string): boolean => /\d/.test(text) || /[a-z][A-Z]/.test(text) || /[A-Z]{8}/.test(text);

// A scan is linear in the text: each repetition is bounded, or cannot pass the next place at which its pattern starts,
// or cannot fail.
const FORMS: readonly Form[] = [
  // pg://user:PASSWORD@host
  [/:\/\/[^\s:/[]{0,256}:(?!\d{1,5}[/?#])((?:(?!:\/\/)\S){1,8192})@/dg],
  // https://TOKEN@host, but not https://ada@host
  [
    /\b(?:https?|wss?|nats):\/\/([^\s:/?#@]+)(?::(?:x-oauth-basic|x)?)?@/dgi,
    (user) => !/^[a-z][a-z._-]{0,11}$/.test(user),
  ],
  // user:PASSWORD@tcp(host:3306)/db and user:PASSWORD@host:3306
  [
    /(?<![^\s"'=(,])(?!jdbc:|mailto:|sips?:)[\w.-]{1,64}:(?!\/\/)(\S{1,256}?)@(?!sha\d)(?:\w{0,8}\(|[\w.-]{1,128}:\d)/dg,
  ],
  // jdbc:oracle:thin:user/PASSWORD@host
  [/\boracle:\w{1,8}:\w{1,128}\/([^\s@]{1,256})@/dgi],
  // curl -u user:PASSWORD
  [/\s(?:-u|--user)[ =]["']?[^\s:]{1,128}:([^\s"']+)/dg, (password) => !/^\d+$/.test(password)],
  [/\bBearer +(?!realm=|error=|scope=)([^\s"',;()<>\\{}[\]]+)/dgi, (token) => !PROSE_AFTER_BEARER.test(token)],
  [/\bBasic +([A-Za-z\d+/]{4,}=*)/dg, (code) => /^[ -9;-~]*:[ -~]*$/.test(Buffer.from(code, "base64").toString())],
  [/\bAuthorization: {0,4}(?:[A-Za-z][\w-]{0,31} )?([^\s"',]{8,})/dgi, isRandom],
  [/<(?:password|passphrase|secret|token|api-?key)>([^<]+)</dgi],
  // A message may have cut a key short, so it needs no end.
  [/-----BEGIN [A-Z\d ]{0,24}PRIVATE KEY(?: BLOCK)?-----\s*((?:[^-]{1,1024}|-(?!----)){1,8192})/dg],
  // Whoever has a webhook's URL can post to it.
  [/\/\/hooks\.(?:slack|zapier)\.com\/[a-z]{1,16}\/([^\s"'?]+)/dg],
  [/(?:\bdiscord(?:app)?\.com\/api(?:\/v\d{1,2})?\/webhooks|\.office(?:365)?\.com\/webhook(?:b2)?)\/([^\s"'?]+)/dg],
  [/\/(?:web)?hooks?\/(?:\w{1,20}\/){0,2}([\w-]{20,})/dgi, isRandom],
  [/\bapi\.telegram\.org\/(?:file\/)?bot([^\s"'/]+)/dg],
  // A JSON Web Token
  [/(?<![\w-])(eyJ[\w-]{8,}\.[\w-]*\.[\w.-]*)/dg],
  [new RegExp(`(?<![\\w.-])((?:${TOKEN_PREFIXES.join("|")})[\\w-][\\w.-]{14,}[\\w-])`, "dg"), isRandom],
  [/\b((?:AKIA|ASIA)[A-Z\d]{16})\b/dg],
  // The hash of a password
  [/(\$(?:2[aby]|argon2(?:id|i|d)|apr1|scrypt|[56])\$[\w$./+=,]{20,})/dg],
];

/** `name=`, `"name": `, `Name: `, `--name ` or, in a list, `--name, `. */
const NAME = /(?<![\w.-])([\w.-]+)(?:\\?["'])?(=| {1,4}= {0,4}| ?: {0,4}|(?<=--[\w.-]{1,64}["']?)(?: |, ?))/g;
/** Tries a name before its value is read, so that the value of an ordinary name is searched and not skipped. */
const ANY_LONG_VALUE = "any-long-value-1";
const QUOTED_VALUE = /"([^"\\\n]*(?:\\.[^"\\\n]*){0,1024})|'([^'\n]*)|\\"([^"\\\n]*)|\{(?!["'\s])([^}\n]*)/dy;
const BARE_VALUE = /([^\s&;"']*)/dy;
/** In a connection string, a value may hold spaces and `&`. */
const LISTED_VALUE = /([^;"'\n]{0,256}(?=;)|[^\s;"']*)/dy;

/** Where a text holds something that has the form of a secret. The spans may overlap. */
export function* secretForms(text: string): Iterable<Span> {
  // This saves the scans for most values: numbers, words and the names of hosts.
  if (text.length < 19 && !/[=:<, ]/.test(text)) return;
  for (const [pattern, isSecret] of FORMS) {
    for (const match of text.matchAll(pattern)) if (isSecret?.(match[1]!) ?? true) yield match.indices![1]!;
  }
  yield* assignedSecrets(text);
}

/** The values that a query, a connection string, JSON, a header or a command gives to the names of secrets. */
function* assignedSecrets(text: string): Iterable<Span> {
  let done = 0;
  for (const { 0: all, 1: name, 2: sign, index } of text.matchAll(NAME)) {
    if (index < done || !isSecretParameter(name!, ANY_LONG_VALUE, text[index - 1])) continue;
    const at = index + all.length;
    const quoted = matchAt(QUOTED_VALUE, text, at);
    // In `//token:PASSWORD@host`, the name is a user's.
    if (sign === ":" && !quoted) continue;
    const span = quoted ?? matchAt(text[index - 1] === ";" ? LISTED_VALUE : BARE_VALUE, text, at)!;
    const value = text.slice(...span);
    done = span[1];
    // A sentence has colons and spaces too: "wrong password: try again".
    const mayBeProse = !sign!.includes("=") && (!quoted || /^token$/i.test(name!));
    if (mayBeProse && !(value.length >= 6 && /\d/.test(value) && /[a-z]/i.test(value))) continue;
    if (isSecretParameter(name!, value, text[index - 1])) yield span;
  }
}

function isSecretParameter(name: string, value: string, before: string | undefined): boolean {
  // These words mostly mean something else, but in a query a long one is an API's key.
  if (/^(?:keys?|code)$/i.test(name)) return (before === "?" || before === "&") && value.length >= 12;
  // As a variable, PWD is the working folder.
  return isSecretByName(name === "PWD" ? "pwd" : name, value);
}

function matchAt(pattern: RegExp, text: string, at: number): Span | undefined {
  pattern.lastIndex = at;
  return pattern
    .exec(text)
    ?.indices!.slice(1)
    .find((span) => span !== undefined);
}
