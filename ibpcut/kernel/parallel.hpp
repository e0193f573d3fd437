// A loop on several threads.
#pragma once
#include <atomic>
#include <future>
#include <vector>

namespace ibpcut {

// Calls work(0) to work(count - 1) in any order, and throws what one of them threw.
template <class Work>
void parallel_for(size_t count, size_t threads, Work&& work) {
  std::atomic<size_t> next{0};
  auto run = [&] {
    try {
      for (size_t i; (i = next++) < count;) work(i);
    } catch (...) {
      next = count;
      throw;
    }
  };
  std::vector<std::future<void>> others;
  while (others.size() + 1 < std::min(threads, count)) others.push_back(std::async(std::launch::async, run));
  run();
  for (auto& other : others) other.get();
}

}  // namespace ibpcut
