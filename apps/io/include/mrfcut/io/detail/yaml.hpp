// YAML as a plain tree, whose errors name the line.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "mrfcut/io/files.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail::io {

struct Yaml {
  enum class Kind { null, scalar, list, map };

  Kind kind = Kind::null;
  int line = 1;
  std::string key;  ///< Set in the items of a map.
  std::string text;
  std::vector<Yaml> items;
  bool is_quoted = false;
  /// A map that is merged into another by "<<", or that holds only such maps. It may stand under any key.
  bool is_template = false;
  /// The number of the anchor that this node defines, or minus that of the anchor that it is an alias of.
  int anchor = 0;

  bool is_scalar() const { return kind == Kind::scalar; }
  bool is_list() const { return kind == Kind::list; }
  bool is_map() const { return kind == Kind::map; }

  /// The value of a key of this map, or null if the key is absent or has no value.
  const Yaml* find(std::string_view name) const;
  const Yaml& at(std::string_view name) const;
  /// Throws unless this is a map with no other keys but those of templates, and suggests the nearest.
  void allow_keys(const std::vector<std::string>& known) const;

  /// Here and below, spells YAML's 0x1f, 0o17, 0b11, 1_000 and .inf as parse_real() takes them.
  void respell_numbers();

  const std::string& scalar() const;
  std::int64_t integer(std::int64_t lowest, std::int64_t highest) const;
  bool boolean() const;

  /// "line 3: weights"
  std::string place() const;
  /// Throws InvalidInput at place().
  [[noreturn]] void fail(const std::string& cause) const;
};

/// Reads one document, with its aliases and merge keys resolved. Errors leave the naming of the file to the
/// caller.
Yaml read_yaml(InputFile& file);

}  // namespace mrfcut::detail::io
MRFCUT_END_EXPORT
