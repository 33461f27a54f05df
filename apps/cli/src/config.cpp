// --config: a YAML map from the names of long options to their values.
#include <algorithm>

#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/detail/yaml.hpp"
#include "parser.hpp"

namespace mrfcut::cli {
namespace {

using detail::io::Yaml;

/// A list, such as a box, becomes what the command line would spell with commas.
std::string as_word(const Yaml& value) {
  if (!value.is_list()) return value.scalar();
  std::string word;
  for (const Yaml& item : value.items) word += (word.empty() ? "" : ",") + item.scalar();
  return word;
}

/// A path of the file's, as the command line would spell it. Any "FRAME=" stays in front.
std::string within_folder(const std::string& word, const Argument& argument,
                          const std::filesystem::path& folder) {
  std::error_code error;
  const bool is_whole = !argument.may_name_frame || std::filesystem::exists(folder / word, error);
  const std::size_t start = is_whole ? 0 : word.find('=') + 1;
  const std::string path = word.substr(start);
  return path.empty() || path == "-" ? word : word.substr(0, start) + (folder / path).string();
}

void store(Yaml& value, Argument& argument, const std::filesystem::path& folder) {
  if (!argument.is_path) value.respell_numbers();
  const auto take = [&](const Yaml& one) {
    const std::string word = as_word(one);
    argument.take(argument.is_path ? within_folder(word, argument, folder) : word);
  };
  try {
    if (argument.takes == Argument::Takes::nothing) {
      if (value.boolean()) argument.take("");
    } else if (argument.takes == Argument::Takes::many && value.is_list()) {
      std::ranges::for_each(value.items, take);
    } else {
      take(value);
    }
  } catch (const UsageError& error) {
    value.fail(error.what());
  }
}

}  // namespace

void apply_config(InputFile& file, const std::filesystem::path& folder, Arguments& arguments) {
  std::vector<std::string> keys;
  std::vector<Argument*> options;
  for (Argument& argument : arguments.all()) {
    if (!argument.name().starts_with("--") || argument.name() == "--config") continue;
    keys.push_back(argument.name().substr(2));
    options.push_back(&argument);
  }
  detail::io::blame(file.name(), [&] {
    Yaml config = detail::io::read_yaml(file);
    if (config.kind == Yaml::Kind::null) return;
    for (Yaml& item : config.items) {
      std::ranges::replace(item.key, '_', '-');
      if (item.key.starts_with("--")) item.key.erase(0, 2);
      if (std::ranges::find(keys, item.key) == keys.end()) continue;
      if (std::ranges::count(config.items, item.key, &Yaml::key) > 1) item.fail("the key is repeated");
    }
    config.allow_keys(keys);
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const auto value = std::ranges::find(config.items, keys[i], &Yaml::key);
      if (value != config.items.end() && !options[i]->given) store(*value, *options[i], folder);
    }
  });
}

}  // namespace mrfcut::cli
