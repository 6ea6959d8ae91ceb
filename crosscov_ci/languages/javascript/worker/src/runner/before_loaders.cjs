// Load crosscov's own modules before a project's loader, such as `esm`, which cannot parse them.

for (const part of ["binding/stub", "binding/same_language", "bridge/stand_ins"])
  require(`../${part}.cjs`);
if (process.argv.includes(`${__dirname}/mocha.cjs`)) require("./mocha.cjs");
