// A program that is not Node. It loads each library that it is given, and tells of the last.
#include <stdio.h>
#include <windows.h>

int main(int count, char** arguments) {
  HMODULE last = NULL;
  for (int i = 1; i < count; i++) last = LoadLibraryA(arguments[i]);
  fputs(last ? "loaded" : "refused", stdout);
  return 0;
}
