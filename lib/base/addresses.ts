import { BlockList, isIP } from 'node:net';

type Family = 'ipv4' | 'ipv6';

/** Parses an IP address or a CIDR range. Returns undefined if the text is neither. */
export function parseRange(text: string): { address: string; bits: number; family: Family } | undefined {
  const [, address = '', bits] = /^([\da-f.:]+)(?:\/(\d{1,3}))?$/i.exec(text) ?? [];
  const version = isIP(address);
  const most = version === 4 ? 32 : 128;
  if (version === 0 || Number(bits) > most) return undefined;
  return { address, bits: Number(bits ?? most), family: version === 4 ? 'ipv4' : 'ipv6' };
}

/** An empty list allows every address. */
export function addressMatcher(ranges: readonly string[]): (address: string) => boolean {
  if (ranges.length === 0) return () => true;
  // Each family has its own list, since a shared `BlockList` would count every IPv4 address as part of ::/0.
  const lists = { ipv4: new BlockList(), ipv6: new BlockList() };
  for (const { address, bits, family } of ranges.flatMap((text) => parseRange(text) ?? [])) {
    lists[family].addSubnet(address, bits, family);
  }
  return (given) => {
    const address = given.replace(/^::ffff:(?=\d+\.)/i, '');
    const family = address.includes(':') ? 'ipv6' : 'ipv4';
    return lists[family].check(address, family);
  };
}
