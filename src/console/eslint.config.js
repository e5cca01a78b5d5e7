import js from "@eslint/js";
import globals from "globals";

// Users' text stays text only while no page is built from markup.
const markup = ["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property }));

export default [
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: {
      eqeqeq: ["error", "always", { null: "ignore" }],
      "no-restricted-properties": ["error", ...markup],
      "no-shadow": "error",
      "prefer-const": "error",
    },
  },
];
