// check: assert
// verdict: safe
// Code without a body may write through the pointers stored in its arguments.
#include <assert.h>

struct request { int *reply; };
void send(struct request *request);

int main(void) {
  int reply = 0, other = 0;
  struct request request = {&reply};
  send(&request);
  assert(other != 71234);
}
