import { setFlagsFromString } from 'node:v8';

/**
 * Makes V8 collect garbage sooner. Bulk commands keep little in memory but make much garbage, which V8 would let grow
 * to several hundred megabytes on a computer with memory to spare.
 */
export function keepHeapSmall(): void {
  setFlagsFromString('--semi-space-growth-factor=1');
  setFlagsFromString('--heap-growing-percent=50');
}
