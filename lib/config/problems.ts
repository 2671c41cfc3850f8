import type * as z from 'zod/mini';

/** Turns zod's issues into sentences that start with the field's path. `rootName` is used where the path is empty. */
export function describeSchemaProblems({ issues }: z.core.$ZodError, rootName: string): string[] {
  const formatLocation = (path: readonly PropertyKey[]): string =>
    path
      .map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`))
      .join('')
      .slice(1, 200) || rootName;

  function describe(issue: z.core.$ZodIssue, parent: readonly PropertyKey[]): string[] {
    const path = [...parent, ...issue.path];
    if (issue.code === 'invalid_key') {
      return issue.issues.map(({ message }) => `${formatLocation(path)} is a bad name: it ${message}`);
    }
    if (issue.code === 'invalid_union') {
      // If the value has the shape of just one alternative, that alternative's message is the precise one.
      const [closest, ...others] = issue.errors.filter((inner) => !inner.some(isWrongShape));
      if (closest && others.length === 0) return closest.flatMap((inner) => describe(inner, path));
    }
    return [`${formatLocation(path)} ${issue.message}`];
  }
  return issues.flatMap((issue) => describe(issue, []));
}

const isWrongShape = ({ code, path }: z.core.$ZodIssue): boolean =>
  path.length === 0 && (code === 'invalid_type' || code === 'unrecognized_keys');
