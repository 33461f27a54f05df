// libFuzzer's entry for each parser, picked by MRFCUT_PARSER. A parser may only return or throw
// mrfcut::Error.
#include <QPBO.h>

#include <cstdlib>
#include <fstream>
#include <map>
#include <new>
#include <sstream>

#include "formats.hpp"
#include "model/opengm.hpp"
#include "model/readers.hpp"
#include "mrfcut/graph/dimacs.hpp"
#include "mrfcut/graph/errors.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "parser.hpp"

namespace mrfcut {
namespace {

void parse_dimacs(InputFile& file) {
  std::istringstream text(file.read_all());
  read_dimacs(text);
}

void parse_config(InputFile& file) {
  cli::Settings settings;
  cli::Arguments arguments;
  settings.declare(arguments, cli::Shared::energy);
  cli::apply_config(file, ".", arguments);
}

/// Only the arrays in the working folder are within reach: a path needs a slash, or an escape that spells
/// one.
void parse_model(InputFile& file) {
  const std::string text = file.read_all(1 << 20);
  if (text.find_first_of("/\\") != std::string::npos) return;
  InputFile model("model", text);
  detail::io::read_yaml_model(model, ".");
}

/// OpenGM's arrays, a line each: the header, the label counts, the factors, and then each type's id, indices
/// and values. The HDF5 around them is left out, since that library is not built for the sanitizers.
void parse_opengm(InputFile& file) {
  std::istringstream lines(file.read_all());
  const auto read_line = [&]<class T>(std::vector<T>& numbers) {
    std::string line;
    std::getline(lines, line);
    std::istringstream words(line);
    for (T number{}; words >> number;) numbers.push_back(number);
    return !numbers.empty();
  };
  detail::io::OpenGmArrays arrays;
  read_line(arrays.header);
  read_line(arrays.label_counts);
  read_line(arrays.factors);
  for (std::vector<std::int64_t> id; read_line(id); id.clear()) {
    read_line(arrays.functions_by_id[id[0]].indices);
    read_line(arrays.functions_by_id[id[0]].values);
  }
  arrays.is_integer = lines.str().find_first_of(".eE") == std::string::npos;
  detail::io::opengm_model(arrays);
}

void parse_qpbo(InputFile& file) {
  std::ofstream("qpbo.txt", std::ios::binary) << file.read_all();
  QPBO<int>(0, 0).Load("qpbo.txt");
  QPBO<float>(0, 0).Load("qpbo.txt");
}

const std::map<std::string, std::function<void(InputFile&)>> parsers = {
    {"image", detail::io::read_any_image},
    {"npy", detail::io::read_npy_array},
    {"uai", [](InputFile& file) { read_uai_model(file, detail::io::UaiValues::plain); }},
    {"uai-lg", [](InputFile& file) { read_uai_model(file, detail::io::UaiValues::logarithms); }},
    {"opengm", parse_opengm},
    {"evidence", detail::io::read_evidence},
    {"labels",
     [](InputFile& file) {
       detail::io::read_label_text(file, {2, 3});
     }},
    {"dimacs", parse_dimacs},
    {"qpbo", parse_qpbo},
    {"config", parse_config},
    {"model", parse_model}};

/// libFuzzer itself needs more at its start.
std::size_t largest_allocation = SIZE_MAX;

}  // namespace
}  // namespace mrfcut

// A few valid bytes can ask for gigabytes. These play a small machine, where the sanitizer's own would abort.
void* operator new(std::size_t size) {
  void* memory = size <= mrfcut::largest_allocation ? std::malloc(size) : nullptr;
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}
void* operator new(std::size_t size, const std::nothrow_t&) noexcept { return std::malloc(size); }
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using namespace mrfcut;
  static const char* const name = std::getenv("MRFCUT_PARSER");
  largest_allocation = 16 << 20;
  try {
    InputFile file("input", std::string(data, size));
    detail::io::blame(file.name(), [&] { parsers.at(name != nullptr ? name : "image")(file); });
  } catch (const Error&) {
    // A refusal is a right answer.
  }
  largest_allocation = SIZE_MAX;
  return 0;
}
