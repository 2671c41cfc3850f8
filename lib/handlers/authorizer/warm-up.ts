import { jsonLine } from '../../base/text';
import { connectToTableEarly } from '../../runtime/aws/connections';
import { toItem } from '../../table/item';
import { idOfHash } from '../../table/key-patterns';
import { type KeyRecord, parseKeyItem } from '../../table/key-record';
import { FORMAT } from '../../table/record';
import { encodeContext, jsonBytes } from '../backend/context';

const SAMPLE_TIME = '2026-01-01T00:00:00.000Z';
const SAMPLE_KEY: KeyRecord = {
  format: FORMAT,
  id: idOfHash('0'.repeat(64)),
  sha256: '0'.repeat(64),
  owner: 'no one',
  authorities: ['none'],
  metadata: {},
  allowedIps: [],
  state: 'revoked',
  createdAt: SAMPLE_TIME,
  revision: 1,
  history: [{ at: SAMPLE_TIME, by: '', action: '' }],
};

/**
 * Starts the handshake with DynamoDB in Lambda's init phase, and uses the wait to process a sample key. Node compiles
 * code and opens standard output on first use, which would otherwise slow the first request.
 */
export function warmUp(): void {
  connectToTableEarly()?.then(() =>
    setImmediate(() => {
      const { owner, authorities, metadata } = parseKeyItem(toItem(SAMPLE_KEY), SAMPLE_KEY.id);
      jsonLine(jsonBytes(encodeContext({ principal: owner, authenticator: '', authorities, metadata })));
      process.stdout.write('');
    }),
  );
}
