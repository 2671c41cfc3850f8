import { verify } from 'node:crypto';
import type { Extensions } from 'cdk-keygate/authorizer';

const MAX_AGE_MS = 60_000;

export default {
  authenticators: {
    // `x-device-signature: <epoch ms>.<Ed25519 signature of "<epoch ms> <method> <path>">`
    device({ header, method, path }) {
      const [time, signature = ''] = header('x-device-signature')?.split('.') ?? [];
      if (time === undefined) return undefined;
      if (!(Math.abs(Date.now() - Number(time)) < MAX_AGE_MS)) return { rejected: 'stale_signature' };
      const signed = Buffer.from(`${time} ${method} ${path}`);
      if (!verify(null, signed, process.env.DEVICE_PUBLIC_KEY ?? '', Buffer.from(signature, 'base64url'))) {
        return { rejected: 'bad_signature' };
      }
      return { principal: 'sensor', authorities: ['readings:write'] };
    },
  },
} satisfies Extensions;
