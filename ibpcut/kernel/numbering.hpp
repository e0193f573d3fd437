// Consecutive numbers for distinct keys: a flat hash table, since node-based maps dominate the profile.
#pragma once
#include "field.hpp"

namespace ibpcut {

constexpr u32 NONE = ~u32(0);

template <class Key>
class Numbering {
 public:
  u32 size() const { return u32(keys_.size()); }
  const Key& operator[](u32 number) const { return keys_[number]; }

  u32 find(const Key& key) const { return table_[locate(key)]; }

  u32 insert(const Key& key) {
    size_t place = locate(key);
    if (table_[place] != NONE) return table_[place];
    table_[place] = size();
    keys_.push_back(key);
    if (2 * keys_.size() > table_.size()) {
      table_.assign(2 * table_.size(), NONE);
      for (u32 i = 0; i < size(); ++i) table_[locate(keys_[i])] = i;
    }
    return size() - 1;
  }

 private:
  size_t locate(const Key& key) const {
    size_t mask = table_.size() - 1, place = key.hash() & mask;
    while (table_[place] != NONE && !(keys_[table_[place]] == key)) place = (place + 1) & mask;
    return place;
  }

  std::vector<Key> keys_;
  std::vector<u32> table_ = std::vector<u32>(16, NONE);
};

}  // namespace ibpcut
