// The rules of a JSON table in the layout of tables/json/writing.py, which needs no JSON parser:
//
//   {"integral": [1,1,0], "terms": [{"master": [1,0,0], "coefficient": "(d-3)/s"}]},
#pragma once
#include <optional>
#include <string_view>
#include <vector>

namespace ibpcut {

struct RuleLine {
  std::string_view integral;
  std::vector<std::string_view> masters, coefficients;
};

// Nothing unless the text is such lines, each with its comma. What stands between the brackets of a list or
// the quotes of a coefficient is not looked at.
inline std::optional<std::vector<RuleLine>> rule_lines(std::string_view text) {
  auto take = [&](std::string_view start) {
    return text.substr(0, start.size()) == start && (text.remove_prefix(start.size()), true);
  };
  auto up_to = [&](char last, size_t more, std::string_view& part) {
    const size_t place = text.find(last);
    return place != text.npos && (part = text.substr(0, place + more), text.remove_prefix(part.size()), true);
  };
  std::vector<RuleLine> rules;
  while (!text.empty()) {
    RuleLine& rule = rules.emplace_back();
    if (!take("  {\"integral\": ") || !up_to(']', 1, rule.integral) || !take(", \"terms\": [")) return {};
    while (!take("]},\n"))
      if (!(rule.masters.empty() || take(", ")) || !take("{\"master\": ") ||
          !up_to(']', 1, rule.masters.emplace_back()) || !take(", \"coefficient\": \"") ||
          !up_to('"', 0, rule.coefficients.emplace_back()) || !take("\"}"))
        return {};
  }
  return rules;
}

}  // namespace ibpcut
