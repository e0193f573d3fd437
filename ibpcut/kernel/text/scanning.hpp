// Tables of gigabytes are mostly long numbers and factors like "*s^12". Both are read eight bytes at a time.
#pragma once
#include <array>
#include <cstring>

#include "../field.hpp"

namespace ibpcut {

constexpr u64 EACH_BYTE = 0x0101010101010101ULL;

// The first character is the lowest byte. Those beyond the end are 0.
inline u64 word_at(const char* at, const char* end) {
  static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
  u64 word = 0;
  if (end - at >= 8) std::memcpy(&word, at, 8);
  else
    while (end != at) word = word << 8 | u8(*--end);
  return word;
}

inline int leading_digits(u64 word) {
  word ^= '0' * EACH_BYTE;
  const u64 others = ((word + 0x76 * EACH_BYTE) | word) & 0x80 * EACH_BYTE;
  return others ? __builtin_ctzll(others) / 8 : 8;
}

inline const char* after_digits(const char* at, const char* end) {
  int count;
  while ((count = leading_digits(word_at(at, end))) == 8) at += 8;
  return at + count;
}

struct Digits {
  u64 value, scale;  // the scale is ten to the number of digits
};

// Passes over at most 16.
inline Digits read_digits(const char*& at, const char* end) {
  static constexpr u64 TENS[] = {1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000};
  Digits found{0, 1};
  for (int half = 0, count = 8; half < 2 && count == 8; ++half, at += count) {
    u64 word = word_at(at, end);
    count = leading_digits(word);
    word = (word & 0x0f * EACH_BYTE) << (32 - 4 * count) << (32 - 4 * count);
    // Neighbouring digits are joined, then pairs, then fours.
    word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ffULL;
    word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffffULL;
    found = {found.value * TENS[count] + u32(word * 10000 + (word >> 32)), found.scale * TENS[count]};
  }
  return found;
}

// What short factors stand for. It knows only those that its user has read in the ordinary way before.
template <class Value>
class KnownFactors {
 public:
  // The factor is start..stop, in a text that goes on to `end`.
  void learn(const char* start, const char* stop, const char* end, Value value) {
    if (const Token token = token_at(start, end); token.bytes && token.length == stop - start)
      known_[place(token.bytes)] = {token.bytes, value};
  }

  // Passes over known factors, each with a star before it, and calls take(value).
  template <class Take>
  const char* skip(const char* at, const char* end, Take&& take) const {
    while (at != end && *at == '*') {
      const Token token = token_at(at + 1, end);
      const auto& [bytes, value] = known_[place(token.bytes)];
      if (bytes != token.bytes || !bytes) break;
      take(value);
      at += 1 + token.length;
    }
    return at;
  }

 private:
  static constexpr int BITS = 10;
  struct Token {
    u64 bytes;  // with a bit after them, or 0 if there is no token
    int length;
  };

  // Up to one of ( ) * + , - . / which differ only in their last three bits.
  static Token token_at(const char* at, const char* end) {
    const u64 word = word_at(at, end), marked = (word & 0xf8 * EACH_BYTE) ^ '(' * EACH_BYTE;
    const u64 stops = (marked - EACH_BYTE) & ~marked & 0x80 * EACH_BYTE;
    if (!stops) return {0, 0};
    const u64 after = (stops & -stops) >> 7;
    return {(word & (after - 1)) | after, __builtin_ctzll(stops) / 8};
  }
  static size_t place(u64 bytes) { return bytes * 0x9e3779b97f4a7c15ULL >> (64 - BITS); }

  struct Known {
    u64 bytes;
    Value value;
  };
  std::array<Known, 1 << BITS> known_{};
};

}  // namespace ibpcut
