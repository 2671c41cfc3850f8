import type { CfnStage, IApi } from 'aws-cdk-lib/aws-apigatewayv2';
import { configError } from '../../config/parse';
import { warn } from '../warnings';
import { Attachment, type KeygateParts } from './attachment';
import { readProperty } from './properties';

/** What HTTP and WebSocket APIs share. */
export abstract class V2Attachment extends Attachment {
  constructor(api: IApi, keygate: KeygateParts) {
    if (Object.keys(keygate.settings.responses ?? {}).length > 0) {
      throw configError([
        `responses works on REST APIs only, and ${api.node.path} is none; remove it, or give that API its own Keygate`,
      ]);
    }
    super(api, api.apiId, keygate);
  }

  protected override finish(): string[] {
    for (const stage of this.api.all<CfnStage>('AWS::ApiGatewayV2::Stage')) {
      if (!readProperty(stage, 'AutoDeploy')) warn(stage, 'manualDeployment', String(readProperty(stage, 'StageName')));
    }
    if (this.keygate.settings.protectedResource) warn(this.api.construct, 'protectedResource');
    return super.finish();
  }
}
