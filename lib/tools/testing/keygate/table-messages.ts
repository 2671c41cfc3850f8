// What a test's thread and its table's thread say to each other. Bodies are DynamoDB's JSON.

export interface TableRequest {
  readonly id: number;
  readonly operation: string;
  readonly body: string;
}

export interface TableReply {
  readonly id: number;
  readonly status: number;
  readonly body: string;
}
