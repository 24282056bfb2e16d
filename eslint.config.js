import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import { createTypeScriptImportResolver } from "eslint-import-resolver-typescript";
import { importX } from "eslint-plugin-import-x";
import tseslint from "typescript-eslint";

const NODE_GLOBALS = [
  "console",
  "process",
  "performance",
  "URL",
  "Buffer",
  "fetch",
  "setTimeout",
  "clearTimeout",
  "setImmediate",
];

/**
 * The parts of each folder, from the top down. A part imports from itself and from the rows below its own. A row that is
 * `*.ts` stands for the folder's own files.
 */
const ROOMS = {
  src: [
    "cli",
    "fleet web testing",
    "index.ts",
    "context",
    "doubts",
    "components",
    "wires",
    "graph",
    "contracts",
    "props",
    "files",
    "errors requests",
    "platform",
  ],
  "src/graph": [
    "*.ts",
    "assembly",
    "lifecycle reporting",
    "swapping asking fast-path",
    "building",
    "choosing",
    "canaries",
    "scopes starting",
    "generations",
    "closing",
    "tracking",
    "model",
  ],
  "src/fleet": ["*.ts", "joining", "stores", "rules etcd postgres releases", "model"],
  "src/props": ["*.ts", "reads", "views", "snapshots", "sources", "layers", "values", "secrets", "model"],
};

/** Lists what is allowed, so that nothing can import from a new folder until it has a row. */
function zonesOf([folder, rows]) {
  const parts = rows.map((row) => row.split(" "));
  return parts.flatMap((row, index) =>
    row
      .filter((part) => part !== "*.ts")
      .map((part) => ({
        target: `${folder}/${part}`,
        from: folder,
        except: [part, ...parts.slice(index + 1).flat()],
        message: "Imports point down the ROOMS of eslint.config.js.",
      })),
  );
}

const ZONES = [
  ...Object.entries(ROOMS).flatMap(zonesOf),
  { target: "src/http", from: "src", except: ["http"], message: "The HTTP client imports nothing from the rest." },
];

const DOOR = "Use a method of Graph, or a file that lies directly in src/graph.";

/** An assignment is a statement, or a clause of a `for`. Only a lazy `return (x ??= …)` may do two things. */
const ASSIGNMENTS = [
  {
    selector:
      "AssignmentExpression:not(ExpressionStatement > *, ForStatement > .init, ForStatement > .update, ReturnStatement > [operator='??='])",
    message: "Make the assignment a statement of its own.",
  },
  { selector: "UpdateExpression.test, .test UpdateExpression", message: "Count before the condition, not inside it." },
];

export default defineConfig(
  { ignores: ["**/dist/", "**/build/", "coverage/"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ["src/**"],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/consistent-type-imports": "error",
      "no-cond-assign": ["error", "always"],
      "no-multi-assign": "error",
      "no-return-assign": "error",
      "no-restricted-syntax": ["error", ...ASSIGNMENTS],
    },
  },
  {
    files: ["src/**"],
    plugins: { "import-x": importX },
    settings: {
      "import-x/extensions": [".ts", ".cts"],
      "import-x/parsers": { "@typescript-eslint/parser": [".ts", ".cts"] },
      "import-x/resolver-next": [createTypeScriptImportResolver()],
    },
    rules: {
      // A cycle through `import type` is allowed, as it is gone at run time. The layers bind types too.
      "import-x/no-cycle": ["error", { ignoreExternal: true }],
      "import-x/no-restricted-paths": ["error", { basePath: import.meta.dirname, zones: ZONES }],
    },
  },
  {
    files: ["src/**"],
    ignores: ["src/graph/**"],
    rules: {
      "no-restricted-imports": ["error", { patterns: [{ regex: "/graph/[^/]+/", message: DOOR }] }],
      // These options replace those above, so they repeat them.
      "no-restricted-syntax": [
        "error",
        ...ASSIGNMENTS,
        {
          selector:
            "MemberExpression[property.name='parts']:matches([object.name='graph'], [object.property.name='graph'])",
          message: DOOR,
        },
      ],
    },
  },
  {
    files: ["**/*.{js,mjs,cjs}"],
    languageOptions: { globals: Object.fromEntries(NODE_GLOBALS.map((name) => [name, "readonly"])) },
  },
  {
    // Chai's assertions may be bare property reads.
    files: ["**/spec/**"],
    rules: { "@typescript-eslint/no-unused-expressions": "off" },
  },
);
