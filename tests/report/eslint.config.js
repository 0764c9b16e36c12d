import js from "@eslint/js";

// The type checker finds undefined names, and knows those of the browser and of Node.js.
export default [
  js.configs.recommended,
  { rules: { "no-undef": "off" } },
  { files: ["exporters/**"], languageOptions: { sourceType: "script" } },
];
