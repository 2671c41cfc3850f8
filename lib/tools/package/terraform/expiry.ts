// The module's daily function for expiry notices, with its schedule.
import { EXPIRY_SCHEDULE } from '../../../config/deployment/expiry';
import type { FunctionBlueprint } from '../blueprint';
import { renderFunction } from './function';

export const renderExpiry = (blueprint: FunctionBlueprint): string => `${renderFunction('expiry', blueprint)}
resource "aws_cloudwatch_event_rule" "expiry" {
  name                = "\${var.name}-expiry"
  schedule_expression = "${EXPIRY_SCHEDULE}"
}

resource "aws_cloudwatch_event_target" "expiry" {
  rule = aws_cloudwatch_event_rule.expiry.name
  arn  = aws_lambda_function.expiry.arn
}

resource "aws_lambda_permission" "expiry" {
  action        = "lambda:InvokeFunction"
  function_name = aws_lambda_function.expiry.function_name
  principal     = "events.amazonaws.com"
  source_arn    = aws_cloudwatch_event_rule.expiry.arn
}
`;
