#pragma once

namespace septet {

// What commands need from the process around them.
class Host {
 public:
  // Ends the loop once the running command is over.
  virtual void shut_down() = 0;
  // Gives other clients a turn, from inside a busy script. Does not return if that ends the loop.
  virtual void serve_while_busy() {}
  virtual const char* multiplexing_api() const { return "epoll"; }

 protected:
  ~Host() = default;
};

}  // namespace septet
