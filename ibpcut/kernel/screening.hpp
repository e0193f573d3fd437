// Whether a text is plain arithmetic. Tables of gigabytes pass through this as they are read.
#pragma once
#include <algorithm>
#include <string_view>
#include <vector>

#include "known_powers.hpp"

namespace ibpcut {

// Adds the new names in the text. True if there are then at most `most`, and it reads
//   text    = ["-"] operand {("+" | "-" | "*" | "/") operand}
//   operand = {"(" ["-"]} (name | digits) [power] {")" [power]}
//   power   = "^" and a number from 1 to 999
// with parentheses that match, at most 50 deep, and no 0 after "/" or "/(".
inline bool is_plain(std::string_view text, std::vector<std::string_view>& names, size_t most) {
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
  int depth = 0;
  KnownPowers known;
  for (size_t n = 0; text.size() > 100 && n < names.size(); ++n) known.add(names[n]);
  take('-');
  do {
    if (at && text[at - 1] == '/' && (next() == '0' || text.substr(at, 2) == "(0")) return false;
    for (; take('('); take('-'))
      if (++depth > 50) return false;
    if (letter()) {
      size_t start = at;
      while (letter() || digit()) ++at;
      std::string_view name = text.substr(start, at - start);
      auto same = [&](std::string_view other) {
        size_t k = 0;
        while (other.size() == name.size() && k < name.size() && other[k] == name[k]) ++k;
        return k == name.size();
      };
      if (std::none_of(names.begin(), names.end(), same)) names.push_back(name);
      if (names.size() > most) return false;
    } else if (!digits()) {
      return false;
    }
    do {
      if (take('^') && (next() == '0' || !digit() || digits() > 3)) return false;
      at = known.skip(text.data() + at, text.data() + text.size(), [](size_t, size_t) { return true; }) -
           text.data();
    } while (depth && take(')') && depth--);
  } while (take('*') || take('+') || take('-') || take('/'));
  return at == text.size() && !depth;
}

}  // namespace ibpcut
