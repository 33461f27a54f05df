// copy_file image|array FROM TO [FROM TO]...
// Reads and writes files through the library, for the tests in Python. Prints a line for each pair: the
// error, or "ok".
#include <iostream>

#include "mrfcut/graph/errors.hpp"
#include "mrfcut/io/image.hpp"
#include "mrfcut/io/npy.hpp"

int main(int argc, char** argv) {
  using namespace mrfcut;
  for (int i = 2; i + 1 < argc; i += 2) {
    try {
      if (std::string(argv[1]) == "image") {
        write_image(argv[i + 1], read_image(argv[i]));
      } else {
        const NdArray array = read_npy(argv[i]);
        write_npy(argv[i + 1], array.shape(), array.type(), array.data());
      }
      std::cout << "ok\n";
    } catch (const Error& error) {
      std::cout << error.what() << '\n';
    }
  }
}
