// Small structures as bytes, which Python keeps and sends to other machines.
#pragma once
#include <cstring>
#include <string>

#include "../field.hpp"

namespace ibpcut {

using FactorPowers = std::vector<std::pair<u32, int>>;

class WordWriter {
 public:
  void add(int word) { bytes.append(reinterpret_cast<const char*>(&word), sizeof word); }
  void add(const FactorPowers& powers) {
    add(int(powers.size()));
    for (auto [factor, power] : powers) add(int(factor)), add(power);
  }

  void add(const std::vector<int>& words) {
    add(int(words.size()));
    for (int word : words) add(word);
  }

  std::string bytes;
};

class WordReader {
 public:
  explicit WordReader(std::string_view bytes) : bytes_(bytes) {}
  bool at_end() const { return bytes_.empty(); }
  int word() {
    int word;
    if (bytes_.size() < sizeof word) throw std::invalid_argument("these bytes are cut short");
    std::memcpy(&word, bytes_.data(), sizeof word);
    bytes_.remove_prefix(sizeof word);
    return word;
  }
  FactorPowers powers() {
    FactorPowers powers(word());
    for (auto& [factor, power] : powers) factor = u32(word()), power = word();
    return powers;
  }
  std::vector<int> words() {
    std::vector<int> words(word());
    for (int& each : words) each = word();
    return words;
  }

 private:
  std::string_view bytes_;
};

}  // namespace ibpcut
