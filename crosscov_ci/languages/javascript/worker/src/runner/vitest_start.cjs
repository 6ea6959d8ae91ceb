// Start the project's own Vitest with its own arguments, and with `vitest.cjs` as its runner.

const { writeFileSync } = require("node:fs");
const { createRequire } = require("node:module");
const { join, resolve } = require("node:path");
const { pathToFileURL } = require("node:url");
const { MISSING } = require("../binding/missing.cjs");
const { currentCell } = require("./cell.cjs");
const { reportTestsOfTypes } = require("./vitest.cjs");

/** They lie in the scratch copy, where `vitest` is the project's. */
const [ENTRY, RUNNER] = [resolve(".crosscov-vitest.mjs"), resolve(".crosscov-runner.mjs")];

const OWN_SETTINGS = {
  runner: RUNNER,
  testTimeout: 0,
  hookTimeout: 0,
  bail: 0,
  fileParallelism: false,
  maxConcurrency: 1,
};

class Reporter {
  /** @type {any} */
  vitest;

  /** The `projects` of a workspace inherit neither the settings nor the plugins of its root. */
  onInit(/** @type {any} */ vitest) {
    this.vitest = vitest;
    vitest.projects = vitest.projects.filter(
      (/** @type {any} */ project) => !project.config.browser?.enabled,
    );
    for (const project of vitest.projects) {
      Object.assign(project.config, OWN_SETTINGS);
      (project.vite ?? project.server).config.server.fs.strict = false; // The target may lie outside.
    }
  }

  /** Unhandled errors do not wait for the end of the run, which a later crash would prevent. */
  onTestModuleEnd() {
    if (!this.vitest || this.vitest.config.dangerouslyIgnoreUnhandledErrors) return;
    const cell = currentCell();
    for (const error of this.vitest.state.getUnhandledErrors()) {
      if (error.code === MISSING || !error.VITEST_TEST_PATH) continue;
      const file = cell.fileId(error.VITEST_TEST_PATH);
      cell.failAfterwards((id) => id.startsWith(`${file}::`), { ...error, isText: true });
    }
  }
}

async function main() {
  const { version } = createRequire(ENTRY)("vitest/package.json");
  const [major, minor] = version.split(".").map(Number);
  const base =
    major > 4 || (major === 4 && minor > 0)
      ? 'import { TestRunner as Base } from "vitest";'
      : 'import { VitestTestRunner as Base } from "vitest/runners";';
  const extend = `import { extend } from ${JSON.stringify(join(__dirname, "vitest.cjs"))};`;
  writeFileSync(RUNNER, `${base}\n${extend}\nexport default extend(Base);\n`);
  writeFileSync(ENTRY, 'export * from "vitest/node";\n');
  const { parseCLI, startVitest } = await import(pathToFileURL(ENTRY).href);
  if (!parseCLI) {
    console.error(
      `Vitest ${version} is too old. Upgrade it, or set \`test-command\` to another runner.`,
    );
    process.exit(1);
  }
  const { filter, options } = parseCLI(["vitest", ...process.argv.slice(2)]);
  const cell = currentCell();
  const chosen = cell.job.only?.map((id) => id.split("::")[0]) ?? filter;
  const reporter = new Reporter();
  const settings = {
    ...options,
    ...OWN_SETTINGS,
    run: true,
    watch: false,
    update: false,
    coverage: { enabled: false },
    reporters: [reporter],
  };
  const vitest = await startVitest("test", [...new Set(chosen)], settings);
  reporter.onTestModuleEnd();
  reportTestsOfTypes(vitest?.state.getFiles() ?? []);
  for (const error of vitest?.state.getUnhandledErrors() ?? []) console.error(error);
  cell.events.send("done");
  process.exit();
}

main();
