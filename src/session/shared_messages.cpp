#include "septet/session/shared_messages.h"

#include "septet/values/object_editor.h"

namespace septet {

const ValkeyObject& SharedMessages::add(Bytes text) {
  // Only after a doubling, so that a slow subscriber's backlog is not walked for each message.
  if (bytes_ >= 2 * bytes_after_drop_) drop_sent();
  ObjectBuilder builder;
  if (const SharedBytes shared = SharedBytes::find(text)) {
    builder.assign(Type::kString, Encoding::kRaw, shared);
  } else {
    builder.assign(Type::kString, Encoding::kRaw, text);
  }
  bytes_ += builder.object().total_bytes();
  return *messages_.emplace_back(builder.finish());
}

void SharedMessages::drop_sent() {
  std::erase_if(messages_, [&](const OwnedObject& message) {
    const bool is_sent = message->refcount() == 1;
    if (is_sent) bytes_ -= message->total_bytes();
    return is_sent;
  });
  bytes_after_drop_ = bytes_;
}

}  // namespace septet
