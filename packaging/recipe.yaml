# rattler-build build --recipe packaging/recipe.yaml --channel conda-forge --output-dir FOLDER
# One package holds the shared libraries, their headers, the command and the Python package.
context:
  version: 0.1.0

package:
  name: mrfcut
  version: ${{ version }}

source:
  path: ..

build:
  number: 0
  script:
    - export CMAKE_BUILD_PARALLEL_LEVEL=$CPU_COUNT
    - >-
      cmake -S . -B build-conda -G Ninja $CMAKE_ARGS -DCMAKE_BUILD_TYPE=Release -DCMAKE_INSTALL_PREFIX=$PREFIX
      -DCMAKE_INSTALL_LIBDIR=lib -DBUILD_SHARED_LIBS=ON -DBUILD_TESTING=OFF -DMRFCUT_PYTHON=ON
      -DPython3_EXECUTABLE=$PYTHON -DMRFCUT_PYTHON_DESTINATION=$SP_DIR
    - cmake --build build-conda
    - cmake --install build-conda --strip

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - ${{ stdlib('c') }}
    - cmake
    - ninja
  host:
    - tbb-devel
    - libhwy
    - fmt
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
    - python
    - pybind11
  run:
    - python
    - numpy >=1.21
  run_exports:
    - ${{ pin_subpackage('mrfcut', upper_bound='x.x') }}

tests:
  - script:
      - test "$(mrfcut --version)" = "mrfcut ${{ version }}"
      - mrfcut restore samples/camera.png --add-noise 20 -o restored.png
      - python -c "import mrfcut; assert mrfcut.minimize([[0, 9], [5, 4], [0, 9]], weights=3).energy == 5"
      - $CXX -std=c++20 examples/quick_start.cpp $(pkg-config --cflags --libs mrfcut) $LDFLAGS -o quick_start
      - ./quick_start
    files:
      source: [samples/camera.png, examples/quick_start.cpp]
    requirements:
      run:
        - ${{ compiler('cxx') }}
        - pkg-config

about:
  summary: Graph cuts for Markov random fields
  license: MIT
  license_file: LICENSE
