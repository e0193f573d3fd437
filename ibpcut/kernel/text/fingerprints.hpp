// Symmetric integrals have equal coefficients, far apart in a table. Fingerprints tell which, at the speed of
// memory.
//
// Each block of a text is hashed by NH, the sum of the products (m0 + k0)(m1 + k1) of its words plus a key's.
// The hashes are the coefficients of a polynomial, which is taken at two points. Key and points are new in
// each run, so whatever two different texts are, they agree with a probability of about 2^-64.
#pragma once
#include <mutex>
#include <random>
#include <string_view>

#include "../numbering.hpp"
#include "scanning.hpp"

namespace ibpcut {

struct Fingerprint {
  u64 length, values[2];
  bool operator==(const Fingerprint& other) const {
    return length == other.length && values[0] == other.values[0] && values[1] == other.values[1];
  }
  u64 hash() const { return values[0]; }
};

// Numbers the different long texts, up to a limit. Any thread may call it.
class Fingerprints {
 public:
  Fingerprints(size_t shortest, size_t most) : shortest_(shortest), most_(most) {
    std::random_device device;  // too slow for all the words
    std::seed_seq seed{device(), device(), device(), device()};
    std::mt19937_64 word(seed);
    for (u64& key : key_) key = word();
    for (u64& point : points_) point = field_.from(word());
  }

  struct Found {
    u32 number;  // NONE if the text is short, or one too many
    bool is_new;
  };
  Found operator()(std::string_view text) {
    if (text.size() < shortest_) return {NONE, true};
    const Fingerprint own = of(text);
    const std::lock_guard lock(mutex_);
    if (const u32 known = numbers_.find(own); known != NONE) return {known, false};
    return {numbers_.size() < most_ ? numbers_.insert(own) : NONE, true};
  }

 private:
  Fingerprint of(std::string_view text) const {
    Fingerprint found{text.size(), {0, 0}};
    for (const char *at = text.data(), *const end = at + text.size(); at != end;) {
      u128 sum = 0;
      const u64* key = key_.data();
      for (const u64* last = key + std::min<size_t>(WORDS, (end - at) / 16 * 2); key != last;
           key += 2, at += 16)
        sum += u128(word_at(at, at + 8) + key[0]) * (word_at(at + 8, at + 16) + key[1]);
      if (key == key_.data()) {
        const char* middle = at + std::min<size_t>(8, end - at);
        sum = u128(word_at(at, middle)) << 64 | word_at(middle, end), at = end;
      }
      for (int k = 0; k < 2; ++k)
        for (int shift = 0; shift < 128; shift += 48)
          found.values[k] =
              field_.add(field_.mul(found.values[k], points_[k]), u64(sum >> shift) << 16 >> 16);
    }
    return found;
  }

  static constexpr size_t WORDS = 512;
  const Field field_{(u64(1) << 61) - 1};
  const size_t shortest_, most_;
  std::array<u64, WORDS> key_;
  std::array<u64, 2> points_;
  std::mutex mutex_;
  Numbering<Fingerprint> numbers_;
};

}  // namespace ibpcut
