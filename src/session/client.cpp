#include "septet/session/client.h"

namespace septet {

size_t Client::unsent_bytes() const {
  return output.size() + (waiting_pushes ? waiting_pushes->size() : 0) + (feed != nullptr ? feed->waiting_bytes() : 0);
}

size_t Client::buffer_bytes() const {
  return link.input_capacity() + output.allocated_bytes() + (waiting_pushes ? waiting_pushes->allocated_bytes() : 0) +
         (transaction ? transaction->allocated_bytes() : 0);
}

size_t Client::held_bytes() const {
  return buffer_bytes() + output.shared_bytes() + registered_bytes + name.size() + library_name.size() +
         library_version.size();
}

}  // namespace septet
