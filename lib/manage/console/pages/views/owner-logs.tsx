import { Card } from '../parts/layout';

/** The table stores no requests, so this points staff to the logs. */
export const OwnerLogs = () => (
  <Card title="Which requests failed?">
    <p>
      The logs have them. In CloudWatch Logs Insights, open the saved queries under the folder “Keygate”. They are there
      if Keygate was deployed with <code>dashboard: true</code>.
    </p>
    <ul>
      <li>“Refused requests of one customer” lists each refusal, once you fill in this owner's name.</li>
      <li>“Refusals by customer” and “Refusals by route” count what was refused.</li>
      <li>“Usage by customer” and “Usage by route” count what was allowed.</li>
    </ul>
  </Card>
);
