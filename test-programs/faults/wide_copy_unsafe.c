// check: memory
// verdict: unsafe
// output: in wcscpy
#include <wchar.h>

int main(void) {
  wchar_t word[3];
  wcscpy(word, L"abc");
}
