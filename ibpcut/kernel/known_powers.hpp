// Most of a large table is factors like "*s^12". They are recognised here, a name at a time.
#pragma once
#include <cstring>
#include <string_view>

#include "field.hpp"

namespace ibpcut {

class KnownPowers {
 public:
  void add(std::string_view name) {
    Word& word = words_.emplace_back(Word{1, 0, name.size()});  // a long name matches nothing
    if (name.size() > sizeof(u64)) return;
    word.bytes = 0;
    std::memcpy(&word.bytes, name.data(), name.size()), std::memset(&word.mask, 255, name.size());
  }

  // Passes over such factors, with powers from 1 to 99, while take(number of the name, power) is true.
  template <class Take>
  const char* skip(const char* from, const char* end, Take&& take) const {
    auto digit = [](char c) { return c >= '0' && c <= '9'; };
    auto is_operator = [](char c) { return c == '^' || (c >= ')' && c <= '/'); };
    for (const char* at = from;; from = at) {
      if (end - at < 16 || *at != '*') return from;
      u64 bytes;
      std::memcpy(&bytes, ++at, sizeof bytes);
      const Word *word = words_.data(), *last = word + words_.size();
      while (word != last && ((bytes & word->mask) != word->bytes || !is_operator(at[word->length]))) ++word;
      if (word == last) return from;
      size_t power = 1;
      if (*(at += word->length) == '^') {
        if (!digit(at[1]) || at[1] == '0') return from;
        const bool two = digit(at[2]);
        power = two ? 10 * (at[1] - '0') + at[2] - '0' : at[1] - '0';
        if (digit(*(at += 2 + two))) return from;
      }
      if (!take(size_t(word - words_.data()), power)) return from;
    }
  }

 private:
  struct Word {
    u64 bytes, mask;
    size_t length;
  };
  std::vector<Word> words_;
};

}  // namespace ibpcut
