// A zeroed array. Large ones sit on pages of their own, which go back to the system when freed.
#pragma once

#include <cstdlib>
#include <cstring>
#include <new>
#include <utility>

#include "platform.hpp"

namespace faultwise {

template <class T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(size_t size) : size_(size) {
    void* memory = mapped() ? platform::map_pages(bytes()) : std::calloc(size + 1, sizeof(T));
    if (!memory) throw std::bad_alloc();
    data_ = static_cast<T*>(memory);
  }
  Buffer(Buffer&& other) noexcept { *this = std::move(other); }
  Buffer& operator=(Buffer&& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    return *this;
  }
  ~Buffer() {
    if (mapped()) platform::unmap_pages(data_, bytes());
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
  bool mapped() const { return bytes() >= platform::kWorthMapping; }
  T* data_ = nullptr;
  size_t size_ = 0;
};

}  // namespace faultwise
