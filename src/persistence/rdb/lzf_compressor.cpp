#include "septet/persistence/rdb/lzf_compressor.h"

#include <algorithm>

extern "C" {
#include <lzf.h>
}

namespace septet {

size_t LzfCompressor::compress(Bytes text, Kind kind, char* out) {
  // The compressed form has a longer header.
  constexpr size_t kLeastGain = 4;
  // One string is skipped for this many fruitless ones, which bounds the loss when the data starts to shrink again.
  constexpr size_t kFruitlessPerSkip = 64;
  // A string that shrinks to nothing makes up for this many that do not shrink at all.
  constexpr size_t kTriesPerFullGain = 128;

  const size_t size = lzf_compress(text.data(), text.size(), out, text.size() - kLeastGain);
  History& history = history_of(text.size(), kind);
  // This string stands for those that were skipped before it.
  const size_t strings = 1 + history.fruitless / kFruitlessPerSkip;
  const size_t made_up = size == 0 ? 0 : strings * kTriesPerFullGain * (text.size() - size) / text.size();
  const size_t fruitless = history.fruitless + strings;
  history.fruitless = std::min(fruitless - std::min(fruitless, made_up), UINT8_MAX * kFruitlessPerSkip);
  history.to_skip = history.fruitless / kFruitlessPerSkip;
  return size;
}

}  // namespace septet
