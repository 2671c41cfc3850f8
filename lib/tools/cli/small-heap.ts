import { setFlagsFromString } from 'node:v8';

/**
 * For bulk commands, which hold little but make much garbage. On a computer with memory to spare, V8 would let that
 * grow to several hundred megabytes before it collects.
 */
export function keepHeapSmall(): void {
  setFlagsFromString('--semi-space-growth-factor=1');
  setFlagsFromString('--heap-growing-percent=50');
}
