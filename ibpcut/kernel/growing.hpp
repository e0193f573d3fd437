// A list of plain values that may take gigabytes. It grows by realloc, which moves pages and copies nothing,
// where std::vector would need three times its size for a moment.
#pragma once
#include <sys/mman.h>

#include <cstdint>
#include <cstdlib>
#include <initializer_list>
#include <new>

namespace ibpcut {

template <class Value>
class Growing {
 public:
  Growing() = default;
  Growing(const Growing&) = delete;
  Growing& operator=(const Growing&) = delete;
  ~Growing() { std::free(data_); }

  size_t size() const { return size_; }
  const Value* data() const { return data_; }
  const Value& operator[](size_t k) const { return data_[k]; }

  void push_back(Value value) {
    if (size_ == capacity_) grow();
    data_[size_++] = value;
  }
  void append(std::initializer_list<Value> values) {
    for (Value value : values) push_back(value);
  }

  // Gives back the memory of the first values, which must not be read again.
  void forget(size_t count) {
    constexpr std::uintptr_t UNIT = 1 << 21;  // a multiple of any page size
    auto begin = (std::uintptr_t(data_) + UNIT - 1) / UNIT * UNIT,
         end = std::uintptr_t(data_ + count) / UNIT * UNIT;
    if (begin < end) madvise(reinterpret_cast<void*>(begin), end - begin, MADV_DONTNEED);
  }

 private:
  void grow() {
    size_t capacity = capacity_ + capacity_ / 2 + 256;
    void* larger = std::realloc(data_, capacity * sizeof(Value));
    if (!larger) throw std::bad_alloc();
    data_ = static_cast<Value*>(larger), capacity_ = capacity;
  }

  Value* data_ = nullptr;
  size_t size_ = 0, capacity_ = 0;
};

}  // namespace ibpcut
