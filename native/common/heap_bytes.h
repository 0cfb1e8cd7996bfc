#pragma once

#include <memory>
#include <utility>

#include "common/bytes.h"

namespace quickflate {

// Owned bytes that start uninitialised, so that pages never written are never made resident.
class HeapBytes {
 public:
  HeapBytes() = default;
  explicit HeapBytes(size_t size) : data_(new uint8_t[size]), size_(size) {}
  HeapBytes(HeapBytes&& other) noexcept
      : data_(std::move(other.data_)), size_(std::exchange(other.size_, 0)) {}
  HeapBytes& operator=(HeapBytes&& other) noexcept {
    data_ = std::move(other.data_);
    size_ = std::exchange(other.size_, 0);
    return *this;
  }

  static HeapBytes copyOf(Bytes source) {
    HeapBytes copy(source.size());
    MutableBytes target = copy.bytes();
    transfer(source, target);
    return copy;
  }

  // Makes room for `size` bytes. The contents are lost if it has to grow.
  void reserve(size_t size) {
    if (size > size_) *this = HeapBytes(size);
  }

  [[nodiscard]] uint8_t* data() const { return data_.get(); }
  [[nodiscard]] size_t size() const { return size_; }
  [[nodiscard]] MutableBytes bytes() const { return {data_.get(), size_}; }

 private:
  std::unique_ptr<uint8_t[]> data_;
  size_t size_ = 0;
};

}  // namespace quickflate
