// Rules that catch faults, none about layout. The page's types are checked by tsc.

import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["bin/", "dist/"] },
  js.configs.recommended,
  {
    linterOptions: { noInlineConfig: true },
    rules: {
      "array-callback-return": "error",
      eqeqeq: "error",
      "no-constructor-return": "error",
      "no-duplicate-imports": "error",
      "no-eval": "error",
      "no-implied-eval": "error",
      "no-new-func": "error",
      "no-self-compare": "error",
      "no-template-curly-in-string": "error",
      "no-throw-literal": "error",
      "no-unreachable-loop": "error",
      "no-unused-expressions": "error",
      "no-var": "error",
      "prefer-const": ["error", { destructuring: "all" }],
      "prefer-promise-reject-errors": "error",
    },
  },
  {
    files: ["internal/web/page/**/*.js"],
    languageOptions: { globals: globals.browser },
    rules: {
      // A variable of such a name that is not declared would silently be the window's.
      "no-restricted-globals": ["error", "close", "event", "length", "name", "open", "parent", "self", "status", "stop", "top"],
    },
  },
  { files: ["tests/**/*.mjs"], languageOptions: { globals: globals.nodeBuiltin } },
];
