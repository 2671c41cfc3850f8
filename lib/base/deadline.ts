/** Waits for the work, or rejects with `tooLate()` at the deadline. It leaves no timer behind. */
export function byDeadline<T>(work: Promise<T>, deadline: number, tooLate: () => Error): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(tooLate()), Math.max(0, deadline - Date.now()));
  });
  return Promise.race([work, timeout]).finally(() => clearTimeout(timer));
}

export const sleep = (ms: number): Promise<void> => new Promise((resume) => setTimeout(resume, ms));
