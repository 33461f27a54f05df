#pragma once

#include <concepts>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace mrfcut::cli {

/// A value of the --json report. An empty optional and an infinite number become null.
class Json {
 public:
  using List = std::vector<Json>;
  using Object = std::vector<std::pair<std::string, Json>>;
  using Value = std::variant<std::monostate, bool, std::int64_t, double, std::string, List, Object>;

  Json() = default;
  Json(bool truth) : value_(truth) {}
  template <std::integral T>
  Json(T number) : value_(static_cast<std::int64_t>(number)) {}
  Json(double number) : value_(number) {}
  Json(const char* text) : value_(std::string(text)) {}
  Json(std::string text) : value_(std::move(text)) {}
  Json(std::string_view text) : value_(std::string(text)) {}
  Json(const std::filesystem::path& path) : value_(path.string()) {}
  template <class T>
  Json(const std::optional<T>& maybe) : Json(maybe ? Json(*maybe) : Json()) {}
  template <class T>
  Json(const std::vector<T>& items) : value_(List(items.begin(), items.end())) {}
  template <class T>
  Json(const std::map<std::string, T>& fields) : value_(Object(fields.begin(), fields.end())) {}

  /// Adds or replaces a key, and makes this an object. Keys keep their order.
  Json& set(const std::string& key, Json value);
  const Value& value() const { return value_; }
  /// On one line, in valid UTF-8.
  std::string text() const;

 private:
  Value value_;
};

}  // namespace mrfcut::cli
