import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["**/uplot/"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.browser } },
  { files: ["src/**"], languageOptions: { sourceType: "script" } },
  { files: ["tests/**"], languageOptions: { globals: globals.node } },
];
