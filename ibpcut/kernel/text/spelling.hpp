// The counterpart of scanning.hpp: numbers and short factors are written many bytes at a time.
#pragma once
#include <string_view>

#include "scanning.hpp"

namespace ibpcut {

// These functions return the end of what they wrote, and may spoil so many bytes after it.
constexpr size_t OVERRUN = 16;
constexpr u64 SIXTEEN_DIGITS = 10000000000000000;

// Of a number below 10^8, one in each byte. Each step halves all groups at once.
inline u64 eight_digits(u64 number) {
  const u64 fours = number / 10000 | number % 10000 << 32;
  const u64 hundreds = (fours * 10486 >> 20) & 0x0000007f0000007fULL;
  const u64 pairs = hundreds | (fours - 100 * hundreds) << 16;
  const u64 tens = (pairs * 103 >> 10) & 0x000f000f000f000fULL;
  return tens | (pairs - 10 * tens) << 8;
}

// A number below 10^16, with its leading zeros or without.
inline char* write_group(char* out, u64 number, bool whole) {
  const u64 high = eight_digits(number / 100000000), low = eight_digits(number % 100000000);
  const int zeros = whole ? 0 : (__builtin_ctzll(high ? high : low | u64(1) << 56) + 64 * !high) / 8;
  const u128 characters = (u128(low | '0' * EACH_BYTE) << 64 | (high | '0' * EACH_BYTE)) >> 8 * zeros;
  std::memcpy(out, &characters, 16);
  return out + 16 - zeros;
}

// A number below 10^32.
inline char* write_decimal(char* out, u128 number) {
  if (number < SIXTEEN_DIGITS) return write_group(out, u64(number), false);
  const u64 high = number >> 64 ? u64(number / SIXTEEN_DIGITS) : u64(number) / SIXTEEN_DIGITS;
  return write_group(write_group(out, high, false), u64(number) - high * SIXTEEN_DIGITS, true);
}

// As many bytes must be readable after the text.
inline char* write_text(char* out, std::string_view text) {
  size_t done = 0;
  do std::memcpy(out + done, text.data() + done, OVERRUN);
  while ((done += OVERRUN) < text.size());
  return out + text.size();
}

}  // namespace ibpcut
