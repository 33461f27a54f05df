# What conda-forge's own pinning would give the recipe. rattler-build finds this file by its name.
c_stdlib: [sysroot]
c_stdlib_version: ["2.28"]
