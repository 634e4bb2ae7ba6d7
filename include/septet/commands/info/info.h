#pragma once

#include <fmt/core.h>

#include <array>
#include <functional>
#include <string>
#include <vector>

#include "septet/dispatch/services.h"
#include "septet/resp/request.h"

namespace septet {

// The fields of one section.
class InfoText {
 public:
  template <typename Value>
  void field(Bytes name, const Value& value) {
    line(name, fmt::format("{}", value));
  }
  // With two decimals.
  void real(Bytes name, double value);
  void percent(Bytes name, double value);
  // Two fields: the number, and `name`_human.
  void bytes(Bytes name, size_t value);

  // Puts the fields of `other` after the one called `name`, or last if there is none.
  void insert_after(Bytes name, const InfoText& other);

  Bytes view() const { return text_; }

 private:
  // Characters that would end the name or the line become '_'.
  void line(Bytes name, Bytes value);

  std::string text_;
};

// In the order of the reply.
enum class InfoSection : uint8_t {
  kServer,
  kClients,
  kMemory,
  kPersistence,
  kStats,
  kReplication,
  kCpu,
  kModules,
  kCommandStats,
  kErrorStats,
  kLatencyStats,
  kCluster,
  kKeyspace,
  kTable,
};

// What INFO answers. Fields keep Redis's order, since redis-cli takes the first match of a name, and
// none takes time in proportion to the keyspace. The commands layer writes its fields in the
// info_*.cpp files; the layers above it supply theirs through extend().
class Info {
 public:
  using Writer = std::function<void(InfoText&)>;

  explicit Info(Services& services) : services_(services) {}

  // Adds fields after the one called `after`, or at the section's end. `after` outlives this object.
  void extend(InfoSection section, Writer writer, Bytes after = {});

  // `names` are INFO's arguments.
  std::string text(Words names) const;

 private:
  struct Extension {
    Writer write;
    Bytes after;
  };

  Services& services_;
  std::array<std::vector<Extension>, static_cast<size_t>(InfoSection::kTable) + 1> extensions_;
};

// "1.50M", as Redis spells sizes for people.
std::string human_bytes(size_t bytes);

}  // namespace septet
