// A user's function behind the guard, bundled with it.
import { createGuard } from 'cdk-keygate/guard';

export const handler = createGuard({
  rules: [{ path: '/health', access: 'public' }, { path: '/**' }],
  cache: { memorySeconds: 0 },
}).lambda(async () => ({ statusCode: 200 }));
