// A zeroed array. Large ones sit on huge pages, since their accesses are random, and go back to the system when freed.
#pragma once

#include <sys/mman.h>

#include <cstdlib>
#include <cstring>
#include <new>
#include <utility>

namespace faultwise {

template <class T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(size_t size) : size_(size) {
    void* memory;
    if (mapped()) {
      memory = mmap(nullptr, bytes(), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
      if (memory == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
      madvise(memory, bytes(), MADV_HUGEPAGE);
#endif
    } else if (!(memory = std::calloc(size + 1, sizeof(T)))) {
      throw std::bad_alloc();
    }
    data_ = static_cast<T*>(memory);
  }
  Buffer(Buffer&& other) noexcept { *this = std::move(other); }
  Buffer& operator=(Buffer&& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    return *this;
  }
  ~Buffer() {
    if (mapped()) munmap(data_, bytes());
    else std::free(data_);
  }

  T& operator[](size_t i) { return data_[i]; }
  const T& operator[](size_t i) const { return data_[i]; }
  T* data() { return data_; }
  size_t size() const { return size_; }
  void clear() { std::memset(static_cast<void*>(data_), 0, bytes()); }

  // A buffer of `size` that starts with this one's first `kept` items.
  Buffer resized(size_t size, size_t kept) const {
    Buffer other(size);
    if (kept) std::memcpy(other.data_, data_, kept * sizeof(T));
    return other;
  }

 private:
  size_t bytes() const { return size_ * sizeof(T); }
#ifdef __SANITIZE_ADDRESS__
  bool mapped() const { return false; }  // the sanitizer guards only the heap
#else
  bool mapped() const { return bytes() >= (2u << 20); }
#endif
  T* data_ = nullptr;
  size_t size_ = 0;
};

}  // namespace faultwise
