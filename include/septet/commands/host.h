#pragma once

namespace septet {

// What commands need from the process around them.
class Host {
 public:
  // Ends the loop once the running command is over.
  virtual void shut_down() = 0;

 protected:
  ~Host() = default;
};

}  // namespace septet
