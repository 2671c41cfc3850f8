import { HTTPParser } from 'http-parser-js';

export interface ReplyHead {
  readonly statusCode: number;
  readonly shouldKeepAlive: boolean;
}

/** Reads one reply. It throws on what the parser, which is a tolerant one, would make the best of. */
export class ReplyReader {
  /** Set once the reply is whole. */
  whole?: ReplyHead;
  private readonly parser = new HTTPParser(HTTPParser.RESPONSE);

  constructor(onBody: (chunk: Buffer) => void) {
    let head: ReplyHead;
    this.parser[HTTPParser.kOnHeadersComplete] = (info) => {
      if (this.whole) throw new Error('A second reply to one request');
      head = info;
    };
    this.parser[HTTPParser.kOnBody] = (chunk, _, length) => {
      // A negative length would send the parser back over the same bytes for ever.
      if (chunk.length !== length) throw new Error('A length that is no count of bytes');
      onBody(chunk);
    };
    this.parser[HTTPParser.kOnMessageComplete] = () => {
      if (head.statusCode >= 200) this.whole = head;
    };
  }

  read(bytes: Buffer): void {
    const outcome = this.parser.execute(bytes);
    if (typeof outcome !== 'number') throw outcome;
  }

  /** The end of the connection is the end of a reply that stated no length. */
  finish(): void {
    this.parser.finish();
    if (!this.whole) throw new Error('The connection ended before the reply did');
  }
}
