// All that depends on the system, the processor or the compiler. The rest of the kernel is standard C++17.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <new>
#include <utility>

#ifdef _WIN32
#ifndef NOMINMAX
#define NOMINMAX
#endif
#ifndef WIN32_LEAN_AND_MEAN
#define WIN32_LEAN_AND_MEAN
#endif
#include <intrin.h>
#include <process.h>
#include <windows.h>
#else
#include <pthread.h>
#include <sys/mman.h>
#endif

// Wheels run on any x86-64, so the wider instructions are chosen when the library is loaded. Only glibc can do that.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__)
#define VECTORISED __attribute__((target_clones("avx2", "default"), flatten))
#else
#define VECTORISED
#endif

namespace faultwise::platform {

// From this many bytes on, an array gets pages of its own.
#ifdef __SANITIZE_ADDRESS__
constexpr size_t kWorthMapping = SIZE_MAX;  // the sanitizer guards only the heap
#else
constexpr size_t kWorthMapping = size_t{2} << 20;
#endif

// Both branches give:
//   kSpareStack            the bytes of stack that any of Python's threads can spare
//   prefetch(address)      a hint that the address is about to be read
//   leading_zeros(x)       the zero bits above the highest one; x is not 0
//   map_pages(bytes)       zeroed memory, or null, which `unmap_pages` gives back to the system
//   Thread(bytes, job)     runs a job that throws nothing on a stack of that size, and waits for it when destroyed
#ifdef _WIN32

constexpr size_t kSpareStack = size_t{512} << 10;

inline void prefetch(const void* address) { PreFetchCacheLine(PF_TEMPORAL_LEVEL_1, static_cast<const char*>(address)); }

inline int leading_zeros(uint64_t x) {
  unsigned long highest;
  _BitScanReverse64(&highest, x);
  return 63 - static_cast<int>(highest);
}

inline void* map_pages(size_t bytes) { return VirtualAlloc(nullptr, bytes, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE); }
inline void unmap_pages(void* memory, size_t) { VirtualFree(memory, 0, MEM_RELEASE); }

class Thread {
 public:
  Thread(size_t stack_bytes, std::function<void()> job) : job_(std::move(job)) {
    if (stack_bytes > UINT32_MAX) throw std::bad_alloc();
    handle_ = reinterpret_cast<HANDLE>(_beginthreadex(nullptr, static_cast<unsigned>(stack_bytes), start, this,
                                                      STACK_SIZE_PARAM_IS_A_RESERVATION, nullptr));
    if (!handle_) throw std::bad_alloc();
  }
  Thread(const Thread&) = delete;
  ~Thread() {
    WaitForSingleObject(handle_, INFINITE);
    CloseHandle(handle_);
  }

 private:
  static unsigned __stdcall start(void* self) {
    static_cast<Thread*>(self)->job_();
    return 0;
  }
  std::function<void()> job_;
  HANDLE handle_;
};

#else

constexpr size_t kSpareStack = size_t{2} << 20;

// GCC drops a call that it has not inlined, since it has no effect.
__attribute__((always_inline)) inline void prefetch(const void* address) { __builtin_prefetch(address); }

inline int leading_zeros(uint64_t x) { return __builtin_clzll(x); }

inline void* map_pages(size_t bytes) {
  void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
  if (memory == MAP_FAILED) return nullptr;
#ifdef MADV_HUGEPAGE
  madvise(memory, bytes, MADV_HUGEPAGE);  // accesses are random, so small pages would miss the TLB
#endif
  return memory;
}
inline void unmap_pages(void* memory, size_t bytes) { munmap(memory, bytes); }

class Thread {
 public:
  // macOS wants a whole number of pages.
  Thread(size_t stack_bytes, std::function<void()> job) : job_(std::move(job)) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    const bool failed =
        pthread_attr_setstacksize(&attributes, stack_bytes) || pthread_create(&handle_, &attributes, start, this);
    pthread_attr_destroy(&attributes);
    if (failed) throw std::bad_alloc();
  }
  Thread(const Thread&) = delete;
  ~Thread() { pthread_join(handle_, nullptr); }

 private:
  static void* start(void* self) {
    static_cast<Thread*>(self)->job_();
    return nullptr;
  }
  std::function<void()> job_;
  pthread_t handle_;
};

#endif

}  // namespace faultwise::platform
