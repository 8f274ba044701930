// check: assert
// verdict: safe
// Two tests of a result against a bare address agree.
#include <assert.h>

#define FAILED ((void *)-1)
void *attach(void);

int main(void) {
  void *area = attach();
  int usable = area != FAILED;
  if (area != FAILED)
    assert(usable);
}
