import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import tseslint from "typescript-eslint";

const NODE_GLOBALS = ["console", "process", "performance", "URL", "Buffer", "fetch", "setTimeout", "clearTimeout", "setImmediate"];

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
