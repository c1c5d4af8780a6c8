packages:
  - packages/*
  - examples/*
  - bench
  - docs
onlyBuiltDependencies:
  - esbuild
  - sqlite3
# Lets `pnpm test` and `pnpm demo` work in a fresh clone.
verifyDepsBeforeRun: install
