#pragma once

#include <optional>

#include "septet/base/numbers.h"
#include "septet/values/object_editor.h"
#include "septet/values/packing_limits.h"

namespace septet {

// Reads a string. One that spells an integer is stored as that integer, in as few bytes as hold it.
class StringView {
 public:
  explicit StringView(const ValkeyObject& object) : object_(&object) {}

  const ValkeyObject& object() const { return *object_; }

  // Valid for as long as this view, or until the string changes.
  Bytes bytes() const {
    if (object_->encoding() == Encoding::kRaw) return object_->payload();
    digits_ = NumberText(stored_integer());
    return digits_.view();
  }

  std::optional<int64_t> integer() const {
    return object_->encoding() == Encoding::kInteger ? stored_integer() : parse_integer(object_->payload());
  }

 private:
  int64_t stored_integer() const;

  const ValkeyObject* object_;
  mutable NumberText digits_;
};

// Changes a string. The setters also serve for a missing key, or one of another type.
class String {
 public:
  using View = StringView;
  static constexpr Type kType = Type::kString;

  explicit String(ObjectEditor& editor) : editor_(editor) {}
  String(ObjectEditor& editor, const PackingLimits& /*limits*/) : editor_(editor) {}

  View view() const { return View(editor_.object()); }

  void set(Bytes text) {
    if (const auto number = parse_integer(text)) return set_integer(*number);
    if (const SharedBytes shared = SharedBytes::find(text)) return editor_.assign(kType, Encoding::kRaw, shared);
    editor_.assign(kType, Encoding::kRaw, text);
  }
  void set_integer(int64_t number);

  // Pads the string with zeros to at least `size` bytes.
  void extend(size_t size);
  // Extends the string to hold this range, and returns the string's start. The caller changes that range alone.
  char* edit(size_t offset, size_t size);
  // Returns the new size.
  size_t append(Bytes text);

 private:
  // Makes the value plain bytes, and returns their number.
  size_t make_raw();

  ObjectEditor& editor_;
};

}  // namespace septet
