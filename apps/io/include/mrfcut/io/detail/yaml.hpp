// YAML as a plain tree, whose errors name the line.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "mrfcut/io/files.hpp"

namespace mrfcut::detail::io {

struct Yaml {
  enum class Kind { null, scalar, list, map };

  Kind kind = Kind::null;
  int line = 1;
  std::string key;  ///< Set in the items of a map.
  std::string text;
  std::vector<Yaml> items;

  bool is_scalar() const { return kind == Kind::scalar; }
  bool is_list() const { return kind == Kind::list; }
  bool is_map() const { return kind == Kind::map; }

  /// The value of a key of this map, or null if the key is absent or has no value.
  const Yaml* find(std::string_view name) const;
  const Yaml& at(std::string_view name) const;
  /// Throws unless this is a map with no other keys, and suggests the nearest.
  void allow_keys(const std::vector<std::string>& known) const;

  const std::string& scalar() const;
  std::int64_t integer(std::int64_t lowest, std::int64_t highest) const;
  bool boolean() const;

  /// "line 3: weights"
  std::string place() const;
  /// Throws InvalidInput at place().
  [[noreturn]] void fail(const std::string& cause) const;
};

/// Reads one document. Errors leave the naming of the file to the caller.
Yaml read_yaml(InputFile& file);

}  // namespace mrfcut::detail::io
