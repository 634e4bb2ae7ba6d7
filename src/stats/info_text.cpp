#include "septet/stats/info_text.h"

namespace septet {

std::string human_bytes(size_t bytes) {
  if (bytes < kKiB) return fmt::format("{}B", bytes);
  Bytes units = "KMGTP";
  double amount = static_cast<double>(bytes) / kKiB;
  for (; amount >= kKiB && units.size() > 1; units.remove_prefix(1)) amount /= kKiB;
  return fmt::format("{:.2f}{}", amount, units[0]);
}

void InfoText::real(Bytes name, double value) { line(name, fmt::format("{:.2f}", value)); }

void InfoText::percent(Bytes name, double value) { line(name, fmt::format("{:.2f}%", value)); }

void InfoText::bytes(Bytes name, size_t value) {
  field(name, value);
  line(std::string(name) + "_human", human_bytes(value));
}

void InfoText::line(Bytes name, Bytes value) {
  for (const char c : name) text_ += c == ':' || c == '#' || is_control(c) ? '_' : c;
  text_ += ':';
  for (const char c : value) text_ += is_control(c) ? '_' : c;
  text_ += "\r\n";
}

}  // namespace septet
