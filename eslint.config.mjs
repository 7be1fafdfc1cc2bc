// The report's scripts are joined into one, so each sees what the others declare at their top level.

import { readdirSync, readFileSync } from "node:fs";
import js from "@eslint/js";
import globals from "globals";

const folder = "engine/report/web";
const scripts = readdirSync(new URL(folder, import.meta.url))
  .filter((name) => name.endsWith(".js"))
  .map((name) => `${folder}/${name}`);
const textOf = (path) => readFileSync(new URL(path, import.meta.url), "utf8");

function configOf(script) {
  const others = scripts
    .filter((path) => path !== script)
    .map(textOf)
    .join("\n");
  const declared = others.matchAll(/^(?:const|let|class|(?:async )?function) (\w+)/gm);
  const shared = Object.fromEntries([...declared].map(([, name]) => [name, "readonly"]));
  const usedElsewhere = [...textOf(script).matchAll(/^(?:const|let|class|(?:async )?function) (\w+)/gm)]
    .map(([, name]) => name)
    .filter((name) => new RegExp(`\\b${name}\\b`).test(others));
  return {
    files: [script],
    languageOptions: { sourceType: "script", globals: { ...globals.browser, ...shared } },
    rules: {
      ...js.configs.recommended.rules,
      "no-unused-vars": ["error", { varsIgnorePattern: `^(${usedElsewhere.join("|")})$` }],
      "no-sequences": "error",
      "prefer-const": "error",
      eqeqeq: ["error", "smart"],
      complexity: ["error", 20],
    },
  };
}

export default [{ ignores: [".venv/", "build/"] }, ...scripts.map(configOf)];
