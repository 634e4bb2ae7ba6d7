#include "septet/net/host_lookup.h"

#include <netdb.h>

#include <cstring>

namespace septet {

void HostLookup::run() {
  if (is_cancelled_) return;
  const addrinfo hints{.ai_family = AF_UNSPEC, .ai_socktype = SOCK_STREAM, .ai_protocol = IPPROTO_TCP};
  addrinfo* found = nullptr;
  status_ = getaddrinfo(host_.c_str(), nullptr, &hints, &found);
  if (status_ != 0) return;
  for (const addrinfo* entry = found; entry != nullptr && count_ < addresses_.size(); entry = entry->ai_next) {
    if (entry->ai_family != AF_INET && entry->ai_family != AF_INET6) continue;
    asio::ip::tcp::endpoint& address = addresses_[count_++];
    std::memcpy(address.data(), entry->ai_addr, entry->ai_addrlen);
    address.port(port_);
  }
  freeaddrinfo(found);
}

std::string HostLookup::error() const {
  if (count_ != 0) return {};
  return gai_strerror(status_ != 0 ? status_ : EAI_NONAME);
}

}  // namespace septet
