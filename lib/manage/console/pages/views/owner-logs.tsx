import { Card } from '../parts/layout';

/** The table stores no requests, so this points staff to the logs. */
export const OwnerLogs = () => (
  <Card title="Which requests failed?">
    <p>
      The logs have them. In CloudWatch Logs Insights, open the saved queries under the folder “Keygate”. They are there
      if Keygate was deployed with <code>dashboard: true</code>.
    </p>
    <ul>
      <li>“Refusals by customer” and “Refusals by route” show what was refused.</li>
      <li>“Usage by customer” and “Usage by route” show what was used.</li>
    </ul>
  </Card>
);
