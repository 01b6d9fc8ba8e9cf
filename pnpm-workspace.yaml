packages:
  - packages/*
  - tools/*
  - examples

# Lets `pnpm test` and `pnpm demo` work on a fresh clone.
verifyDepsBeforeRun: install

onlyBuiltDependencies:
  - esbuild
