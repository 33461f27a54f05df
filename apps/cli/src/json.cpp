// The one file that includes nlohmann-json.
#include "json.hpp"

#include <nlohmann/json.hpp>

namespace mrfcut::cli {
namespace {

using Tree = nlohmann::ordered_json;

Tree tree_of(const Json& json) {
  const Json::Value& value = json.value();
  if (const auto* truth = std::get_if<bool>(&value)) return *truth;
  if (const auto* integer = std::get_if<std::int64_t>(&value)) return *integer;
  if (const auto* real = std::get_if<double>(&value)) return *real;
  if (const auto* text = std::get_if<std::string>(&value)) return *text;
  Tree tree;
  if (const auto* list = std::get_if<Json::List>(&value)) {
    tree = Tree::array();
    for (const Json& item : *list) tree.push_back(tree_of(item));
  } else if (const auto* object = std::get_if<Json::Object>(&value)) {
    tree = Tree::object();
    for (const auto& [key, item] : *object) tree[key] = tree_of(item);
  }
  return tree;
}

}  // namespace

Json& Json::set(const std::string& key, Json value) {
  if (!std::holds_alternative<Object>(value_)) value_ = Object();
  Object& fields = std::get<Object>(value_);
  for (auto& field : fields) {
    if (field.first != key) continue;
    field.second = std::move(value);
    return *this;
  }
  fields.emplace_back(key, std::move(value));
  return *this;
}

std::string Json::text() const {
  // With everything but ASCII escaped, no file name can steer a terminal.
  return tree_of(*this).dump(-1, ' ', /*ensure_ascii=*/true, Tree::error_handler_t::replace);
}

}  // namespace mrfcut::cli
