#include "septet/net/client_input.h"

#include <algorithm>

namespace septet {
namespace {

constexpr size_t kSmallestRead = 16 * kKiB;
constexpr size_t kUsualRead = 64 * kKiB;
// One turn reads this much at most, and then lets other connections have theirs.
constexpr size_t kLargestRead = kMiB;

// What has arrived bounds what is allocated, so that a declared length alone takes nothing.
constexpr size_t kMostAllocatedPerByte = 32;
// Beyond this, what has arrived would take too long to copy.
constexpr size_t kMostBeforeAllocation = 2 * kMiB;

}  // namespace

std::span<char> ClientInput::make_room(const Client& client, Buffer& shared) {
  if (argument_ != nullptr && argument_->missing() >= kSmallestRead) {
    return {argument_->bytes.make_room(0), std::min(argument_->missing(), kLargestRead)};
  }
  if (argument_ != nullptr || size() == 0) return {shared.make_room(kUsualRead), kUsualRead};

  const size_t needed = client.partial_request.least_bytes;
  if (needed > size() + kUsualRead && own_.room() < kUsualRead) grow_for_request(needed);
  char* end = own_.make_room(kUsualRead);
  return {end, std::min(own_.room(), std::clamp(std::max(size(), needed), kUsualRead, kLargestRead))};
}

// In few steps, since each one copies.
void ClientInput::grow_for_request(size_t needed) {
  const size_t allowed = std::max(4 * size(), std::min(kMostAllocatedPerByte * size(), 2 * kMostBeforeAllocation));
  Buffer larger;
  larger.reserve(std::clamp(needed, size() + size() / 2, allowed) + kUsualRead);
  larger.append(own_.view().substr(std::exchange(own_used_, 0)));
  own_ = std::move(larger);
}

void ClientInput::add(Client& client, Bytes received) {
  if (argument_ != nullptr) return add_to_argument(client, received);
  if (size() == 0) {
    fresh_ = received;
  } else {
    own_.set_end(received.end());
  }
}

void ClientInput::add_to_argument(Client& client, Bytes received) {
  Buffer& bytes = argument_->bytes;
  const Bytes part = received.substr(0, argument_->missing());
  if (part.data() == bytes.view().end()) {
    bytes.set_end(part.end());
  } else {
    bytes.append(part);
  }
  if (argument_->missing() > 0) return;

  if (client.long_arguments == nullptr) client.long_arguments = std::make_unique<LongArguments>();
  client.long_arguments->add(own_.size() - own_used_, SharedBytes(std::move(bytes)));
  client.partial_request.open_length = client.partial_request.least_bytes = 0;
  argument_.reset();
  own_.append(received.substr(part.size()));
}

void ClientInput::keep(const Client& client, Bytes left) {
  const bool is_own = std::exchange(fresh_, {}).empty();
  const size_t moved = open_argument(client, left);
  left.remove_suffix(moved);
  if (is_own) own_.truncate(own_.size() - moved);

  const bool is_untouched = moved == 0 && left.size() == own_.size() - own_used_;
  if (is_own && (is_untouched || left.size() > own_.capacity() / 4)) {
    own_used_ = own_.size() - left.size();
    return;
  }
  Buffer kept;
  kept.append(left);
  own_ = std::move(kept);
  own_used_ = 0;
}

// If `left` ends inside a long argument, gives that its allocation. Returns how many bytes it has moved there.
size_t ClientInput::open_argument(const Client& client, Bytes left) {
  const PartialRequest& partial = client.partial_request;
  const size_t length = partial.open_length;
  if (length < SharedBytes::kSmallest || client.has(Client::kReplica | Client::kClosing)) return 0;
  const Bytes arrived = left.substr(partial.least_bytes - length - 2);
  const bool is_too_early = arrived.size() < std::min(length / kMostAllocatedPerByte, kMostBeforeAllocation);
  if (is_too_early || arrived.size() >= length) return 0;

  Buffer bytes;
  if (!bytes.try_reserve(length)) return 0;
  bytes.append(arrived);
  argument_ = std::make_unique<OpenArgument>(OpenArgument{length, std::move(bytes)});
  return arrived.size();
}

}  // namespace septet
