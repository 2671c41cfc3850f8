import { useState } from 'preact/hooks';
import { type Explanation, get } from '../api';
import { Form, Input, Select, type Values } from '../parts/form';
import { Card } from '../parts/layout';
import { hasPartOfKey } from '../pasted-key';

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS'].map((name) => [name, name] as const);

export function ExplainCard({ id }: { readonly id: string }) {
  const [shown, setShown] = useState<{ request: string; explanation: Explanation }>();
  async function explain({ text }: Values) {
    setShown(undefined);
    // Drop the query: no rule reads it, and it may contain a credential.
    const [method, path] = [
      text('method'),
      text('path')
        .trim()
        .replace(/[?#].*/, ''),
    ];
    if (hasPartOfKey(path)) throw new Error('That holds a key, so it was not sent. Give only a path, such as /orders.');
    const explanation = await get<Explanation>(`v1/keys/${id}/explain`, { method, path });
    setShown({ request: `${method} ${path}`, explanation });
  }
  return (
    <Card title="Would a request pass?">
      <div class="explain">
        <Form verb="Explain" onSubmit={explain}>
          <Select label="Method" name="method" options={METHODS} />
          <Input label="Path" name="path" placeholder="/orders/42" required />
        </Form>
        <div role="status">{shown && <Verdict {...shown} />}</div>
      </div>
    </Card>
  );
}

function Verdict({ request, explanation }: { readonly request: string; readonly explanation: Explanation }) {
  const { summary, remedy, unjudged } = explanation;
  const { status, reason } = explanation.authorizer ?? explanation;
  const verdict = status < 400 ? 'allowed' : status < 500 ? 'refused' : 'undecided';
  return (
    <div class="verdict">
      <p class="title">
        <span class={`status ${verdict}`}>{verdict}</span>
        <code>
          {request} → {status} {reason}
        </code>
      </p>
      <p>{summary}</p>
      {remedy && (
        <p>
          <strong>To mend it:</strong> {remedy}
        </p>
      )}
      {unjudged.map((sentence) => (
        <small key={sentence}>{sentence}</small>
      ))}
    </div>
  );
}
