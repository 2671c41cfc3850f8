import { Stack } from 'aws-cdk-lib';
import { HttpIntegration, RestApi } from 'aws-cdk-lib/aws-apigateway';
import { SnsTopic } from 'aws-cdk-lib/aws-events-targets';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { EmailSubscription } from 'aws-cdk-lib/aws-sns-subscriptions';
import { Keygate } from 'cdk-keygate';
import type { Construct } from 'constructs';

/** Tells the support team by email two weeks before a key ends, and again on its last day. */
export class ExpiryNotices extends Stack {
  constructor(scope: Construct, id: string) {
    super(scope, id);
    const api = new RestApi(this, 'Api', { defaultIntegration: new HttpIntegration('https://backend.example.com') });
    api.root.addResource('orders').addMethod('ANY');

    const auth = new Keygate(this, 'Auth', { notices: { expiresWithin: ['14d', '1d'] } });
    auth.protect(api);

    const topic = new Topic(this, 'ExpiringKeys');
    topic.addSubscription(new EmailSubscription('support@example.com'));
    auth.onNotice('ToSupport', { target: new SnsTopic(topic), eventPattern: { detail: { type: ['expiry'] } } });
  }
}
