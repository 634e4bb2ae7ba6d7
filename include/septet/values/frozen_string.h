#pragma once

#include <map>

#include "septet/memory/buffer.h"
#include "septet/memory/shared_bytes.h"
#include "septet/values/frozen_value.h"

namespace septet {

// A long string, frozen. It shares the payload, and keeps the old contents of each page that an edit touches.
class FrozenString final : public FrozenValue, WriteWatcher {
 public:
  FrozenString(SharedBytes payload, FrozenTally& tally);
  ~FrozenString() override { thaw(); }

  size_t size() const { return payload_.view().size(); }
  // The range is within the string. Valid until the next call, or the next edit.
  Bytes read(size_t offset, size_t size);

 private:
  static constexpr size_t kPageSize = 4 * kKiB;
  // About what an entry of `old_pages_` takes, apart from its page.
  static constexpr size_t kEntryBytes = 64;

  void before_write(size_t offset, size_t size) override;
  void left_alone() override;
  void detach() override;
  bool dispose_kept(Budget& budget) override;

  SharedBytes payload_;
  bool is_watching_;  // otherwise an edit copies the whole payload
  bool is_alone_ = false;
  std::map<size_t, Buffer> old_pages_;  // by offset
  Buffer patched_;
};

}  // namespace septet
