// Whether a text is plain arithmetic. Tables of gigabytes pass through this as they are read.
#pragma once
#include <algorithm>
#include <optional>
#include <string_view>
#include <vector>

namespace ibpcut {

// The distinct names in the text, if there are at most `most` and it reads
//   text    = ["-"] operand {("+" | "-" | "*" | "/") operand}
//   operand = {"(" ["-"]} (name | digits) [power] {")" [power]}
//   power   = "^" and a number from 1 to 999
// Parentheses are not matched here.
inline std::optional<std::vector<std::string_view>> plain_names(std::string_view text, size_t most) {
  size_t at = 0;
  auto next = [&] { return at < text.size() ? text[at] : '\0'; };
  auto take = [&](char c) { return next() == c && ++at; };
  auto digit = [&] { return next() >= '0' && next() <= '9'; };
  auto letter = [&] { return ((next() | 32) >= 'a' && (next() | 32) <= 'z') || next() == '_'; };
  auto digits = [&] {
    size_t start = at;
    while (digit()) ++at;
    return at - start;
  };
  std::vector<std::string_view> names;
  take('-');
  do {
    while (take('(')) take('-');
    if (letter()) {
      size_t start = at;
      while (letter() || digit()) ++at;
      std::string_view name = text.substr(start, at - start);
      if (std::find(names.begin(), names.end(), name) == names.end()) names.push_back(name);
      if (names.size() > most) return std::nullopt;
    } else if (!digits()) {
      return std::nullopt;
    }
    do {
      if (take('^') && (next() == '0' || !digit() || digits() > 3)) return std::nullopt;
    } while (take(')'));
  } while (take('*') || take('+') || take('-') || take('/'));
  if (at < text.size()) return std::nullopt;
  return names;
}

}  // namespace ibpcut
