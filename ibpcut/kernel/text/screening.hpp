// Whether a text is plain arithmetic. Tables of gigabytes pass through this as they are read.
#pragma once
#include <algorithm>
#include <string_view>
#include <vector>

#include "scanning.hpp"

namespace ibpcut {

class Screen {
 public:
  explicit Screen(size_t most_names) : most_names_(most_names) {}

  // Adds the new names in the text. True if they are then not too many, and it reads
  //   text    = ["-"] operand {("+" | "-" | "*" | "/") operand}
  //   operand = {"(" ["-"]} (name | digits) [power] {")" [power]}
  //   power   = "^" and a number from 1 to 999
  // with parentheses that match, at most 50 deep, and no 0 after "/" or "/(".
  bool is_plain(std::string_view text) {
    const char *at = text.data(), *const end = at + text.size();
    auto next = [&] { return at != end ? *at : '\0'; };
    auto take = [&](char c) { return next() == c && ++at; };
    auto digit = [&] { return next() >= '0' && next() <= '9'; };
    auto letter = [&] { return ((next() | 32) >= 'a' && (next() | 32) <= 'z') || next() == '_'; };
    auto digits = [&] {
      const char* start = std::exchange(at, after_digits(at, end));
      return at - start;
    };
    auto power = [&] { return !take('^') || (next() != '0' && digit() && digits() <= 3); };
    int depth = 0;
    take('-');
    for (bool divides = false;; divides = at[-1] == '/') {
      if (divides && (next() == '0' || text.substr(at - text.data(), 2) == "(0")) return false;
      for (; take('('); take('-'))
        if (++depth > 50) return false;
      if (const char* start = at; letter()) {
        while (letter() || digit()) ++at;
        const std::string_view name(start, at - start);
        if (std::find(names.begin(), names.end(), name) == names.end()) names.push_back(name);
        if (names.size() > most_names_ || !power()) return false;
        known_.learn(start, at, end, {});
      } else if (!digits() || !power()) {
        return false;
      }
      while (at = known_.skip(at, end, [](Nothing) {}), depth && take(')'))
        if (--depth; !power()) return false;
      // Which operator it is cannot be predicted.
      constexpr u64 OPERATORS = u64(1) << '+' | u64(1) << '-' | u64(1) << '*' | u64(1) << '/';
      if (u8(next()) >= 64 || !(OPERATORS >> next() & 1)) return at == end && !depth;
      ++at;
    }
  }

  std::vector<std::string_view> names;

 private:
  struct Nothing {};
  size_t most_names_;
  KnownFactors<Nothing> known_;
};

}  // namespace ibpcut
