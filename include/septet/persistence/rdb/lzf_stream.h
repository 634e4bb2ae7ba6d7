#pragma once

#include "septet/base/bytes.h"
#include "septet/memory/buffer.h"

// Cuts and extends what liblzf writes. That is a run of items, so streams can be joined:
//
//   | 0:3 size - 1:5 | that many bytes |                                 literals
//   | size - 2:3 distance - 1, high:5 | distance - 1, low |              a repeat of 3 to 8 bytes
//   | 7:3 distance - 1, high:5 | size - 9 | distance - 1, low |          a longer repeat
namespace septet::lzf {

// How far back a repeat can reach.
constexpr size_t kWindow = 8 * kKiB;

size_t size_as_literals(size_t size);
void append_as_literals(Buffer& out, Bytes text);

// Appends the part of `packed`, which is `text` compressed, that gives the text from `offset` on. It may refer to the
// text before that, so it must follow a stream that ends with the same.
void append_from(Buffer& out, Bytes packed, Bytes text, size_t offset);

}  // namespace septet::lzf
