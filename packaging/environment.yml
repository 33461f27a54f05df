# The newest compiler and libraries of conda-forge, for `./run demo` and `./run test` on any Linux.
name: mrfcut
channels: [conda-forge, nodefaults]
dependencies:
  - c-compiler
  - cxx-compiler
  - cmake
  - ninja
  # The core
  - tbb-devel
  - libhwy
  - fmt
  # Files, applications and the command line
  - eigen
  - cli11
  - nlohmann_json
  - yaml-cpp
  - libpng
  - libjpeg-turbo
  - libtiff
  - zlib
  - liblzma-devel
  - hdf5
  # The Python package
  - python
  - pybind11
  - numpy
  - scikit-build-core
  - pip
  # Tests
  - doctest
  - libboost-headers
  - pytest
  - pillow
  - pypng
  - tifffile
  - nibabel
  - h5py
  - scipy
  - tqdm
  - networkx
