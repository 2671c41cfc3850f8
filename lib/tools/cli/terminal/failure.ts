import { codeOf, Fault, KeygateError } from '../../../base/errors';
import { withoutIssuedKeys } from '../../../table/key-patterns';

/** The table and region that the failed call was for, if they are known. */
interface ErrorContext {
  readonly tableName?: string;
  readonly region?: string;
}

/** Whether this is the error that a listing throws at its end, after it has yielded every item that could be read. */
export const isDamagedItems = (error: unknown): boolean =>
  error instanceof KeygateError && error.code === 'damaged_items';

const BAD_CREDENTIALS =
  /^(UnrecognizedClient|InvalidClientTokenId|ExpiredToken|InvalidSignature|SignatureDoesNotMatch)/;

/** Turns whatever the AWS SDK or the system throws into one line with the cause and the remedy. */
export function explainFailure(error: unknown, { tableName, region = 'this region' }: ErrorContext = {}): string {
  if (error instanceof KeygateError || error instanceof Fault) return error.message;
  const { name = '', message = '' } = Object(error) as Partial<Error>;
  const code = codeOf(error);
  const firstLine = withoutIssuedKeys(message.split('\n')[0] ?? '');

  if (/^(Credentials|Token)ProviderError$/.test(name)) {
    return 'No AWS credentials were found; sign in, pass --profile, or use --local';
  }
  if (BAD_CREDENTIALS.test(name)) {
    return `AWS does not accept these credentials in ${region} (${name}); sign in again, or check --profile and --region`;
  }
  if (/^Region (is missing|not accepted)/.test(message)) {
    return 'No valid AWS region is set; pass --region or set AWS_REGION';
  }
  if (name === 'ResourceNotFoundException') {
    return `There is no table ${tableName} in ${region}; check --table, --region and --profile`;
  }
  if (name.startsWith('AccessDenied')) return `${firstLine}; use a role that has grantManageKeys`;
  if (code === 'ENOTFOUND' || code === 'EAI_AGAIN') {
    return `AWS has no address for the region ${region}; check --region, any endpoint URL and your network`;
  }
  if (name === 'TimeoutError' || /^E(CONN|HOST|NET|TIMED)/.test(code ?? '')) {
    return `AWS could not be reached (${code ?? 'timeout'}); check your network and any endpoint URL, then run the command again`;
  }
  if (/Throttl|ThroughputExceeded/.test(name)) return 'DynamoDB is throttling this table; run the command again later';
  return `${name || 'Error'}: ${firstLine}`;
}
