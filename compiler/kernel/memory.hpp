// Large arrays, and how long loops stay within the caller's limits.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <functional>
#include <new>
#include <utility>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace relc {

// For the tables of the diagrams. The high half is the better mixed.
inline uint64_t hash(uint32_t a, uint32_t b, uint32_t c) {
  uint64_t mixed = (uint64_t{a} << 32 | b) * 0x9E3779B97F4A7C15 + c * 0xD6E8FEB86659FD93;
  mixed ^= mixed >> 32;
  return mixed * 0xD6E8FEB86659FD93;
}

// Calls back now and then, and before much memory is taken. The callback stops the work by
// throwing, after which the object that was working is fit only to be destroyed.
class Watch {
 public:
  explicit Watch(std::function<void(size_t)> poll) : poll_(std::move(poll)) {}

  void tick(size_t count = 1) {
    if ((ticks_ += count) < kTicksPerPoll) return;
    ticks_ = 0;
    poll_(0);
  }
  void reserve(size_t bytes) {
    if ((unreported_ += bytes) >= kBytesPerPoll) poll_(std::exchange(unreported_, 0));
  }

 private:
  static constexpr size_t kTicksPerPoll = 1 << 18, kBytesPerPoll = 1 << 22;
  std::function<void(size_t)> poll_;
  size_t ticks_ = 0, unreported_ = 0;
};

// Zeroed memory. Large arrays are read at random or filled once, and huge pages speed up both.
constexpr size_t kHugePage = 1 << 21;

inline void* take_memory(size_t bytes) {
#ifdef __linux__
  if (bytes >= kHugePage) {
    void* at = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (at == MAP_FAILED) throw std::bad_alloc();
    madvise(at, bytes, MADV_HUGEPAGE);
    return at;
  }
#endif
  void* at = std::calloc(bytes + 1, 1);
  if (!at) throw std::bad_alloc();
  return at;
}

inline void return_memory(void* at, [[maybe_unused]] size_t bytes) {
#ifdef __linux__
  if (bytes >= kHugePage) {
    munmap(at, bytes);
    return;
  }
#endif
  std::free(at);
}

template <class T>
struct Allocator {
  using value_type = T;
  Allocator() = default;
  template <class Other>
  Allocator(const Allocator<Other>&) {}
  T* allocate(size_t count) { return static_cast<T*>(take_memory(count * sizeof(T))); }
  void deallocate(T* at, size_t count) { return_memory(at, count * sizeof(T)); }
  bool operator==(const Allocator&) const { return true; }
  bool operator!=(const Allocator&) const { return false; }
};

// An array that grows.
template <class T>
using List = std::vector<T, Allocator<T>>;

// A zeroed array of fixed size.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  Buffer(size_t size, Watch& watch) : size_(size) {
    watch.reserve(bytes());
    data_ = static_cast<T*>(take_memory(bytes()));
  }
  Buffer(Buffer&& other) noexcept { swap(other); }
  Buffer& operator=(Buffer other) noexcept {
    swap(other);
    return *this;
  }
  ~Buffer() { return_memory(data_, bytes()); }

  T& operator[](size_t index) const { return data_[index]; }
  T* data() const { return data_; }
  size_t size() const { return size_; }

 private:
  size_t bytes() const { return size_ * sizeof(T); }
  void swap(Buffer& other) {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
  }

  T* data_ = nullptr;
  size_t size_ = 0;
};

}  // namespace relc
